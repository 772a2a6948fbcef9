"""A real `soildaq run` process."""

import json
import os
import signal
import subprocess
import tomllib

from daq.store import Reader
from tests.support import SOILDAQ, free_port, is_listening, soildaq, wait_for


class Daemon:
    """`toml` gets [lab], [web] and [mqtt] tables on free ports unless it has its own."""

    def __init__(self, folder, toml="", env=None, prefix=()):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.config, self._prefix = folder, folder / "lab.toml", prefix
        self.web_port, self.mqtt_port = free_port(), free_port()
        self.write(toml)
        # No test asks the machine's own logind, or tells its systemd anything.
        fake = folder / "bin/systemd-inhibit"
        fake.parent.mkdir(exist_ok=True)
        fake.write_text("#!/bin/sh\nexec cat\n")
        fake.chmod(0o755)
        own = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        self.env = own | {"PATH": f"{fake.parent}:{own['PATH']}"} | (env or {})
        self.process = None

    def write(self, toml):
        tables = {"lab": 'id = "test"', "web": f"port = {self.web_port}", "mqtt": f"port = {self.mqtt_port}"}
        given = tomllib.loads(toml)
        self.config.write_text(
            toml + "".join(f"\n[{n}]\n{keys}\n" for n, keys in tables.items() if n not in given)
        )
        self.web_port = given.get("web", {}).get("port", self.web_port)
        self.mqtt_port = given.get("mqtt", {}).get("port", self.mqtt_port)
        self.data = self.folder / given.get("lab", {}).get("data_dir", "data")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, kind, *_):
        if self.process.poll() is None:
            self.kill()
        if kind:
            print(self.log()[-6000:])
        assert kind or "internal_error" not in self.log(), self.log()

    def start(self, wait=True):
        with (self.folder / "daemon.log").open("a") as log:
            command = [*self._prefix, SOILDAQ, "run", "--config", self.config]
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, env=self.env, start_new_session=True
            )
        if wait:
            try:
                wait_for(lambda: is_listening(self.web_port) or self.process.poll() is not None, 60)
                assert self.process.poll() is None, self.log()
            except BaseException:
                self.process.kill()
                self.process.wait()
                raise

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def run(self, *args):
        return soildaq(*args, "--config", self.config, env=self.env)

    def cli(self, *args):
        """Standard output of a command that must succeed."""
        done = self.run(*args)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, *args):
        return json.loads(self.cli(*args, "--json"))

    def send(self, command, /, **keys):
        """As `cli`, without the cost of a process."""
        from daq.cli.client import send
        from daq.config import load_config

        return send(load_config(self.config), {"command": command, **keys})

    def events(self, kind=None):
        with Reader(self.data) as reader:
            return [event for event in reader.events() if kind in (None, event.kind)]

    def readings(self, channel, after_seq=0):
        with Reader(self.data) as reader:
            return reader.readings(channel, after_seq, 10**9)

    def log(self):
        return (self.folder / "daemon.log").read_text()
