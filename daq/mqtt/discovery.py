"""Home Assistant's MQTT discovery: a device for the lab, with entities on the `state` topics."""

import re
from typing import Any

from daq.config.load import Config
from daq.mqtt.link import Message
from daq.mqtt.payloads import encode
from daq.mqtt.topics import Topics

# Home Assistant refuses a class with a unit that it does not list for it.
_DEVICE_CLASSES = {"mm": "distance", "g": "weight", "kg": "weight", "kPa": "pressure", "°C": "temperature"}
_UNITS = {"deg": "°", "C": "°C", "Nm": "N·m"}


def messages(config: Config, topics: Topics) -> list[Message]:
    lab = config.lab
    node = f"soildaq_{_slug(lab.id)}"
    device = {
        "identifiers": [node],
        "name": (lab.name or lab.id) + (" (simulated)" if lab.simulated else ""),
        "model": "soildaq",
    }

    def entity(component: str, key: str, name: str, topic: str, value: str, **more: Any) -> Message:
        keys = {
            "name": name,
            "unique_id": f"{node}_{key}",
            "device": device,
            "state_topic": topic,
            "value_template": f"{{{{ {value} }}}}",
            "availability": [{"topic": topics.status}],
            **more,
        }
        return Message(f"homeassistant/{component}/{node}/{key}/config", encode(keys), True)

    failing = "'ON' if value_json.store_failure else 'OFF'"
    found = [entity("binary_sensor", "store", "Store", topics.health, failing, device_class="problem")]
    for name, channel in config.channels.items():
        topic = topics.channel_state(name)
        fresh = "{{ 'online' if value_json.online and not value_json.stale else 'offline' }}"
        found.append(
            entity(
                "sensor",
                f"channel_{_slug(name)}",
                name,
                topic,
                "value_json.value",
                availability=[{"topic": topics.status}, {"topic": topic, "value_template": fresh}],
                availability_mode="all",
                **_measured_in(channel.table.unit),
            )
        )
    for name in config.rigs:
        topic, key = topics.rig_state(name), f"rig_{_slug(name)}"
        waiting = "'ON' if value_json.needs_operator else 'OFF'"
        found += [
            entity("sensor", f"{key}_verdict", f"{name} verdict", topic, "value_json.verdict"),
            entity("sensor", f"{key}_stage", f"{name} stage", topic, "value_json.stage"),
            entity(
                "sensor",
                f"{key}_deformation",
                f"{name} deformation",
                topic,
                "value_json.deformation_mm",
                **_measured_in("mm"),
            ),
            entity("binary_sensor", f"{key}_operator", f"{name} needs the operator", topic, waiting),
        ]
    return found


def _measured_in(unit: str) -> dict[str, str]:
    unit = _UNITS.get(unit, unit)
    keys = {"unit_of_measurement": unit, "state_class": "measurement"}
    return keys | ({"device_class": _DEVICE_CLASSES[unit]} if unit in _DEVICE_CLASSES else {})


def _slug(name: str) -> str:
    """Discovery topics allow only ASCII letters, digits, '-' and '_'. Different names stay different."""
    return re.sub(r"[^A-Za-z0-9-]", lambda found: f"_{ord(found[0]):x}_", name)
