"""Talking to systemd: readiness, the watchdog, and keeping the PC awake."""

import asyncio
import contextlib
import os
import socket
from asyncio.subprocess import PIPE, Process

import structlog

# By default a closed lid overrides a plain lock on sleep, so it needs a lock of its own.
_INHIBIT = (
    "systemd-inhibit",
    "--what=sleep:handle-lid-switch",
    "--mode=block",
    "--who=soildaq",
    "--why=A soil test is running",
)
_ANSWER_S = 5.0
_RELEASE_S = 0.5

log = structlog.get_logger()


def notify(message: str) -> None:
    """Send a line such as "READY=1" to the service manager, if there is one. Never blocks or raises."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        return
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as link:
            link.sendto(
                message.encode(errors="replace"), "\0" + address[1:] if address[0] == "@" else address
            )
    except OSError as error:
        log.warning("could not notify systemd", cause=str(error))


def watchdog_period_s() -> float | None:
    """How often to send "WATCHDOG=1": half of WatchdogSec. None when this process is not watched."""
    limit_us = os.environ.get("WATCHDOG_USEC", "")
    if not limit_us.isdecimal() or os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    return int(limit_us) / 2e6 or None


class SleepInhibitor:
    """Keeps the PC awake.

    The lock lasts as long as a `cat` that reads a pipe from this process, so no death of ours outlives it.
    """

    def __init__(self, retry_s: float = 60.0) -> None:
        self.problem: str | None = None  # why the PC may sleep although it should not
        self._retry_s = retry_s
        self._logged = False
        self._keeper: asyncio.Task[None] | None = None

    async def hold(self, wanted: bool) -> None:
        """Cheap to call again and again. The lock is taken in the background, and again if it is lost."""
        if wanted and self._keeper is None:
            self._keeper = asyncio.create_task(self._keep(), name="sleep-inhibitor")
        elif not wanted and self._keeper is not None:
            keeper, self._keeper = self._keeper, None
            keeper.cancel()
            await asyncio.wait([keeper])
            self.problem = None

    async def close(self) -> None:
        await self.hold(False)

    async def _keep(self) -> None:
        while True:
            try:
                self.problem = await self._hold_until_lost()
            except TimeoutError:
                self.problem = "systemd-inhibit does not answer"
            except OSError as error:
                self.problem = f"cannot run systemd-inhibit: {error.strerror}"
            if not self._logged:
                self._logged = True
                log.warning("cannot keep the PC from sleeping", cause=self.problem)
            await asyncio.sleep(self._retry_s)

    async def _hold_until_lost(self) -> str:
        environment = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        child = await asyncio.create_subprocess_exec(
            *_INHIBIT, "cat", stdin=PIPE, stdout=PIPE, stderr=PIPE, env=environment, start_new_session=True
        )
        assert child.stdin and child.stdout and child.stderr
        try:
            # The echo proves that the lock was granted: only then does `cat` run.
            child.stdin.write(b"\n")
            async with asyncio.timeout(_ANSWER_S):
                if await child.stdout.read(1):
                    self.problem = None
            await child.stdout.read()
            complaint = await child.stderr.read(500)
            return " ".join(complaint.decode(errors="replace").split()) or "the lock was lost"
        finally:
            child.stdin.close()
            await _reap(child)


async def _reap(child: Process) -> None:
    try:
        await asyncio.wait_for(child.wait(), _RELEASE_S)
    except TimeoutError:
        with contextlib.suppress(ProcessLookupError):
            child.kill()
        await child.wait()
