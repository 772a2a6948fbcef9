"""The [alerts] table."""

from daq.config.values import Secret, Table


class AlertsConfig(Table):
    urls: tuple[Secret, ...] = ()
