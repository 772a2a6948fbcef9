"""A real Mosquitto on a free port of 127.0.0.1, and a subscriber that keeps all it hears."""

import getpass
import json
import subprocess
import threading
import time
from typing import NamedTuple

from paho.mqtt import client as paho

from tests.support import free_port, is_listening, need_program, wait_for


class Mosquitto:
    """`with Mosquitto(folder) as broker`. `users` are names with passwords; `settings` are lines."""

    def __init__(self, folder, *settings, users=None, acl=None, persistent=False):
        self._program = need_program("mosquitto")
        self.port = free_port()
        self.folder = folder / f"mosquitto-{self.port}"
        self.folder.mkdir()
        lines = [
            f"user {getpass.getuser()}",
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if users else 'true'}",
            # By default it drops what a busy subscriber has not taken beyond 1000 messages.
            "max_queued_messages 0",
            *settings,
        ]
        if users:
            passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            passwords.chmod(0o600)
            subprocess.run([need_program("mosquitto_passwd"), "-U", passwords], check=True)
            lines.append(f"password_file {passwords}")
        if acl:
            (self.folder / "acl").write_text(acl)
            lines.append(f"acl_file {self.folder / 'acl'}")
        if persistent:
            lines += ["persistence true", f"persistence_location {self.folder}/"]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()

    def start(self):
        with (self.folder / "log").open("a") as log:
            command = [self._program, "-c", self.folder / "mosquitto.conf"]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(lambda: is_listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()

    def stop(self):
        """As a service manager would: a persistent broker saves its sessions."""
        self.process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.folder / "log").read_text()


class Heard(NamedTuple):
    topic: str
    payload: bytes
    retain: bool
    qos: int
    at: float  # time.monotonic()

    @property
    def json(self):
        return json.loads(self.payload)


class Subscriber:
    """`with Subscriber(port) as heard`. It waits for the broker, and reconnects by itself.

    With a `client_id` its session is persistent.
    """

    def __init__(self, port, topic="#", *, user=None, password=None, client_id="", tls=None):
        self.messages = []
        self.subscribed = threading.Event()
        self._port = port
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, client_id, clean_session=not client_id
        )
        client.username_pw_set(user, password)
        client.reconnect_delay_set(0.05, 0.05)
        if tls:
            client.tls_set_context(tls)
        client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: self.subscribed.set()
        client.on_disconnect = lambda *_: self.subscribed.clear()
        client.on_message = lambda _, __, m: self.messages.append(
            Heard(m.topic, m.payload, bool(m.retain), m.qos, time.monotonic())
        )

    def __enter__(self):
        self._client.connect_async("127.0.0.1", self._port)
        self._client.loop_start()
        if not self.subscribed.wait(30):
            self.__exit__()
            raise AssertionError("could not subscribe")
        return self

    def __exit__(self, *error):
        self._client.disconnect()
        self._client.loop_stop()
        self._client._reset_sockets()

    def heard(self, suffix):
        return [message for message in list(self.messages) if message.topic.endswith(suffix)]

    def on(self, suffix):
        """The JSON payloads on the topics that end so."""
        return [message.json for message in self.heard(suffix) if message.payload]

    def events(self, kind):
        return [event for event in self.on("/event") if event["kind"] == kind]

    def publish(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, payload, 1, retain).wait_for_publish(30)

    def command(self, lab, **keys):
        """Send a command, which must have an `id`, and return its reply."""

        def replies():
            return [reply for reply in self.on(f"/{lab}/reply") if reply["id"] == keys["id"]]

        before = len(replies())
        self.publish(f"soildaq/{lab}/command", keys)
        return wait_for(lambda: replies()[before:])[0]
