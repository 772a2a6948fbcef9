"""Keep every reading and event of one or more labs in a file: each once, in order, with no holes.

    python examples/subscriber.py archive.jsonl --api lab1=http://127.0.0.1:8080

A broker's login is read from MQTT_USER and MQTT_PASSWORD, and the labs' from API_LOGIN (name:password).
"""

import argparse
import base64
import json
import os
import sys
from pathlib import Path
from urllib.parse import quote
from urllib.request import Request, urlopen

from paho.mqtt import client as mqtt


class Archive:
    def __init__(self, file, apis):
        self.file = file
        self.apis = apis
        file.seek(0)
        self.newest = {record["topic"]: record["seq"] for record in map(json.loads, file)}

    def receive(self, topic, record):
        _, lab, kind, *names = topic.split("/")
        if lab in self.apis:
            route = "events" if kind == "event" else f"channels/{quote(names[0])}/readings"
            self.fill(topic, f"{self.apis[lab]}/api/{route}", record["seq"])
        self.keep(topic, record)

    def fill(self, topic, url, until):
        while (after := self.newest.get(topic, 0)) < until - 1:
            request = Request(f"{url}?after={after}&limit={min(1000, until - 1 - after)}")
            if login := os.environ.get("API_LOGIN"):
                request.add_header("Authorization", f"Basic {base64.b64encode(login.encode()).decode()}")
            with urlopen(request, timeout=10) as response:
                records = json.load(response)
            if not records:
                return
            for record in records:
                self.keep(topic, record)

    def keep(self, topic, record):
        after = self.newest.get(topic, 0)
        if record["seq"] <= after:
            return  # a repeat
        if record["seq"] > after + 1:
            print(f"{topic}: {after + 1} to {record['seq'] - 1} are missing", file=sys.stderr)
        self.newest[topic] = record["seq"]
        print(json.dumps({"topic": topic, **record}), file=self.file, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--client-id", default="soildaq-archive")
    parser.add_argument("--api", action="append", default=[], metavar="LAB=URL")
    options = parser.parse_args()

    def on_connect(client, userdata, flags, reason, properties):
        if reason.is_failure:
            sys.exit(f"The broker refuses the connection: {reason}.")
        client.subscribe([("soildaq/+/channel/+/reading", 1), ("soildaq/+/event", 1)])

    def on_message(client, archive, message):
        try:
            archive.receive(message.topic, json.loads(message.payload))
        except OSError as error:
            # This record is now part of the hole, and the topic's next one tries again.
            print(f"{message.topic}: cannot fill a hole yet: {error}", file=sys.stderr)

    with options.file.open("a+") as file:
        archive = Archive(file, dict(api.split("=", 1) for api in options.api))
        # A persistent session: the broker keeps messages while this program is away.
        client = mqtt.Client(
            mqtt.CallbackAPIVersion.VERSION2, options.client_id, clean_session=False, userdata=archive
        )
        client.username_pw_set(os.environ.get("MQTT_USER"), os.environ.get("MQTT_PASSWORD"))
        client.on_connect, client.on_message = on_connect, on_message
        client.on_subscribe = lambda *_: print("subscribed", file=sys.stderr)
        client.reconnect_delay_set(1, 5)
        client.connect_async(options.host, options.port)
        client.loop_forever(retry_first_connection=True)


if __name__ == "__main__":
    main()
