"""A broker in a process of its own, which outlives every daemon. Run as a module, it is amqtt."""

import asyncio
import getpass
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from daq.typed import InputError

HOST = "127.0.0.1"
_START_S = 60


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class Broker:
    def __init__(self, folder: Path, mosquitto: bool = True) -> None:
        """Mosquitto if it is wanted and installed, and otherwise amqtt."""
        self.port = free_port()
        self._log = folder / "broker.log"
        program = mosquitto and shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
        self.name = "Mosquitto" if program else "amqtt"
        self._command = [sys.executable, "-m", __name__, str(self.port)]
        if program:
            settings = folder / "mosquitto.conf"
            # With no limit on the queue, a hole cannot be the broker's doing.
            settings.write_text(
                f"user {getpass.getuser()}\nlistener {self.port} {HOST}\n"
                "allow_anonymous true\nmax_queued_messages 0\nset_tcp_nodelay true\n"
            )
            self._command = [program, "-c", str(settings)]

    def __enter__(self) -> Self:
        with self._log.open("w") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        try:
            self._wait_until_listening()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """It acknowledges nothing meanwhile, so the daemon gathers a backlog."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def _wait_until_listening(self) -> None:
        deadline = time.monotonic() + _START_S
        while self._process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((HOST, self.port)) == 0:
                    return
            time.sleep(0.05)
        raise InputError(f"{self.name} did not start for the soak: {self._log.read_text()[-500:]}")


async def _serve_amqtt(port: int) -> None:
    import amqtt.broker

    logging.disable(logging.WARNING)
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await amqtt.broker.Broker(settings).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve_amqtt(int(sys.argv[1])))
