"""One life of a real `soildaq run` process, followed through its log."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import Self


class DaemonProcess:
    def __init__(self, config: Path) -> None:
        self.said: list[str] = []  # the messages of its log, in order
        self.errors: list[str] = []
        self._config = config
        self._news = threading.Condition()

    def __enter__(self) -> Self:
        command = ["run", "--config", str(self._config), "--log-level", "debug", "--log-json"]
        self._process = subprocess.Popen(
            [sys.executable, "-m", "daq", *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
        )
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def kill(self) -> None:
        """SIGKILL, unless it has ended."""
        self._process.kill()
        self._process.wait()
        self._follower.join()

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def terminate(self) -> None:
        self._process.terminate()

    def has_open(self, path: Path) -> bool:
        with contextlib.suppress(OSError):  # descriptors come and go
            return any(link.readlink() == path for link in Path(f"/proc/{self._process.pid}/fd").iterdir())
        return False

    def says(self, message: str, within_s: float) -> bool:
        with self._news:
            return self._news.wait_for(lambda: message in self.said, within_s)

    def _follow(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as lines, self._config.with_name("daemon.log").open("a") as log:
            for line in lines:
                log.write(line)
                try:
                    entry = json.loads(line)
                except ValueError:
                    # A kill may cut the last line short.
                    entry = {"event": line, "level": "error" if line.endswith("\n") else "info"}
                if entry["level"] == "error":
                    self.errors.append(entry["event"].strip())
                with self._news:
                    self.said.append(entry["event"])
                    self._news.notify_all()
