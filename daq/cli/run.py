"""`soildaq run`."""

import asyncio
import contextlib
import ctypes
import gc
import signal
import sys
from typing import Annotated, Literal

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile

_M_ARENA_MAX = -8  # glibc's


def run(
    config: ConfigFile = DEFAULT_CONFIG,
    log_level: Annotated[Literal["debug", "info", "warning", "error"], typer.Option()] = "info",
    log_json: Annotated[bool, typer.Option("--log-json", help="Log one JSON object a line.")] = False,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the daemon can take it
    _tune_process()
    from daq.clock import Clock
    from daq.config import load_config
    from daq.daemon import Daemon
    from daq.logs import configure_logs

    configure_logs(log_level, log_json)
    settings = load_config(config)
    gc.freeze()  # what is imported lives for good, and need not be walked by every collection

    async def serve() -> None:
        await Daemon(settings, Clock()).serve()

    asyncio.run(serve())


def _tune_process() -> None:
    # After each system call the loop waits this long for a thread that is calculating. The default is 5 ms.
    sys.setswitchinterval(0.0005)
    gc.set_threshold(5000)  # most objects here are gone within a second, with no collection
    # With a heap each, the store's threads would each keep the memory of their largest read.
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    if "rich" not in sys.modules:
        # structlog loads rich if it can, for tracebacks that the log does not use.
        sys.modules["rich"] = None  # type: ignore[assignment]
        try:
            import structlog  # noqa: F401
        finally:
            del sys.modules["rich"]
