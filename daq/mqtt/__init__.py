"""The MQTT outlet."""
