"""`soildaq demo`."""

import asyncio
import contextlib
import shlex
import signal
import socket
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from daq.text import Language
from daq.typed import InputError

# Real seconds between polls, which a pty and a busy PC can keep up.
_OEDOMETERS_S, _SHEAR_S, _BALANCE_S = 0.04, 0.02, 0.2


def demo(
    mqtt_port: Annotated[
        int | None, typer.Option(min=1, max=65535, show_default="1883, or a free one")
    ] = None,
    web_port: Annotated[
        int | None, typer.Option(min=1, max=65535, show_default="8080, or a free one")
    ] = None,
    speed: Annotated[float, typer.Option(help="How many times faster than life, from 1 to 20,000.")] = 1000,
    language: Annotated[Language, typer.Option(help="Of the messages.")] = "en",
) -> None:
    """Run a simulated lab on a fast clock, through the real drivers. Ctrl-C ends it."""
    if not 1 <= speed <= 20_000:
        raise InputError("--speed is from 1 to 20,000.")
    ports = _port(mqtt_port, 1883, "--mqtt-port"), _port(web_port, 8080, "--web-port")
    with (
        tempfile.TemporaryDirectory(prefix="soildaq-demo-") as folder,
        contextlib.suppress(KeyboardInterrupt),
    ):
        asyncio.run(_run(Path(folder), *ports, speed, language))
    print("The demo has ended, and its simulated data is deleted.")


async def _run(folder: Path, mqtt_port: int, web_port: int, speed: float, language: Language) -> None:
    from daq.clock import Clock
    from daq.config import load_config
    from daq.daemon import Daemon
    from daq.demo.operator import Operator
    from daq.demo.screen import Screen
    from daq.logs import configure_logs
    from simulators.lab import SimulatedLab

    configure_logs("error")
    clock, path = Clock(speed), folder / "soildaq.toml"
    origin = clock.tick_ms()
    with SimulatedLab(folder / "ports", lambda: (clock.tick_ms() - origin) / 1000) as world:
        tables: dict[str, dict[str, object]] = {
            "lab": {"id": "demo", "name": "Demo lab", "language": language, "disk_low_mb": 0},
            "mqtt": {"port": mqtt_port, "commands": True},
            "web": {"port": web_port},
        }
        # Readings this far apart in lab time make a load step look like a jump.
        tables |= {f"rigs.{rig}": {"jump": "10 mm"} for rig in (*world.oedometers, "shear1")}
        periods = max(_OEDOMETERS_S * speed, 1), max(_SHEAR_S * speed, 0.2), max(_BALANCE_S * speed, 0.5)
        path.write_text(world.configuration(*periods, tables), encoding="utf-8")
        daemon = Daemon(load_config(path), clock)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, daemon.stop)
        addresses = [
            f"A simulated lab, {speed:g} times faster than life. Ctrl-C ends it.",
            f"Console:  {daemon.lab.config.web.url}",
            f"MQTT:     mosquitto_sub -h 127.0.0.1 -p {mqtt_port} -t 'soildaq/demo/event'",
            f"Commands: soildaq status --config {shlex.quote(str(path))}",
        ]
        async with daemon.running():
            daemon.keep(Screen(daemon.lab, addresses).run())
            daemon.keep(Operator(daemon.lab, world).run())
            await daemon.stopped()


def _port(asked: int | None, usual: int, option: str) -> int:
    for port in [asked] if asked else [usual, 0]:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"Port {asked} is in use or not allowed. Name another with {option}.")
