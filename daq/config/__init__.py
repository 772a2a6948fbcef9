"""The lab's configuration file."""

from daq.config.load import Config, load_config

__all__ = ["Config", "load_config"]
