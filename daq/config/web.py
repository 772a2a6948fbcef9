"""The [web] table."""

from daq.config.values import Port, Table


class WebConfig(Table):
    port: Port = 8080
