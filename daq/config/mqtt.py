"""The [mqtt] table."""

from daq.config.values import Port, Table


class MqttConfig(Table):
    host: str | None = None  # without it, the embedded broker
    port: Port = 1883
    commands: bool = False
