"""The outlet that delivers the lab's alerts."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import TYPE_CHECKING

import structlog
from pydantic import ValidationError

from daq.alerts import sending
from daq.alerts.destinations import Destination, check_urls, heartbeat_url, read_destinations
from daq.alerts.heartbeat import Heartbeat
from daq.alerts.ledger import ACKNOWLEDGED, FAILING, Batch, Ledger, Record
from daq.alerts.messages import Composer
from daq.records import Event, local_time
from daq.store import Reader, StoreError
from daq.text import Text

if TYPE_CHECKING:
    from daq.lab.lab import Lab

Send = Callable[[str, sending.Message], Awaitable[Text | None]]

_DOCUMENT = ("alerts", "delivery")
_HEARTBEAT = ""  # a job's name that no destination can have
STORE_HUNG_S = 20.0

_FAILING_TEXT = Text(
    "Alerts do not reach “{name}”: {cause}.",
    "Оповещения не доходят до получателя «{name}»: {cause}.",
    "Сповіщення не доходять до одержувача «{name}»: {cause}.",
)
_FAILING_ADVICE = Text(
    "Check the network and {place} in the configuration, then run: soildaq alerts test",
    "Проверьте сеть и {place} в настройках, затем выполните: soildaq alerts test",
    "Перевірте мережу та {place} у налаштуваннях, потім виконайте: soildaq alerts test",
)

log = structlog.get_logger()


class AlertsOutlet:
    def __init__(self, lab: "Lab", send: Send = sending.send) -> None:
        self._lab = lab
        self._send = send
        self._config = lab.config.alerts
        self._wake = asyncio.Event()
        self._arrived: dict[int, tuple[Event, float]] = {}  # not taken in yet, and when each came
        self._jobs: dict[str, asyncio.Task[None]] = {}
        self._ledger = Ledger(self._config, [], Record(), [])

    async def start(self) -> None:
        await check_urls(self._config)
        lab = self._lab
        self._destinations = read_destinations(self._config)
        url = heartbeat_url(self._config)
        self._heartbeat = Heartbeat(url, self._config.heartbeat_every, lab.store) if url else None
        lab.event_listeners.append(self._hear)
        try:
            await self._restore()
        except BaseException:
            lab.event_listeners.remove(self._hear)
            raise
        lab.tickers.append(self._nudge)
        lab.store.followers.append(self._nudge)

    async def run(self) -> None:
        try:
            while True:
                self._wake.clear()
                self._step()
                # The lab's tickers wake it. The limit is for when they are what has stopped.
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(1):
                        await self._wake.wait()
        finally:
            for job in self._jobs.values():
                job.cancel()
            await asyncio.gather(*self._jobs.values(), return_exceptions=True)
            self._jobs.clear()

    async def stop(self) -> None:
        lab = self._lab
        with contextlib.suppress(ValueError):
            lab.event_listeners.remove(self._hear)
            lab.tickers.remove(self._nudge)
            lab.store.followers.remove(self._nudge)

    async def settle(self) -> None:
        """Deliver all that is due now, and wait for the outcome."""
        self._step()
        while self._jobs:
            await asyncio.wait(self._jobs.values())
            self._step()

    async def _restore(self) -> None:
        lab = self._lab
        with contextlib.suppress(StoreError):
            await lab.store.flush()
        try:
            record, events = await lab.store.read(_read_record)
        except StoreError as error:
            log.error("cannot read the alerts' queues; the open alerts are sent anew", cause=str(error))
            record, events = Record(), []
        before = set(record.queues)
        self._ledger = Ledger(self._config, self._destinations, record, events)
        for name in before - set(record.queues):
            lab.alerts.resolve(_subject(name))
        # With a failing store, or with no record yet, the open alerts are all there is to go by.
        for event in (*events, *lab.alerts.open.values()):
            if event.seq > record.cursor:
                self._hear(event)

    def _hear(self, event: Event) -> None:
        if event.alert or event.kind == ACKNOWLEDGED:
            self._arrived[event.seq] = event, time.monotonic()
            # The alert has closed already, and must not pass for one that ended unseen.
            self._ledger.drop_acknowledged(event)

    def _nudge(self, _: object) -> None:
        self._wake.set()

    def _step(self) -> None:
        lab, ledger = self._lab, self._ledger
        for name in [name for name, job in self._jobs.items() if job.done()]:
            self._jobs.pop(name).result()
        self._take_in()
        time_ms, now = lab.clock.now()
        hours = self._config.quiet_hours
        quiet = hours is not None and hours.include(local_time(time_ms, lab.config.lab.zone).time())
        ledger.review(lab.alerts.open, now, quiet)
        for to in self._destinations:
            if to.name not in self._jobs and (batch := ledger.due(to, lab.alerts.open, now, quiet)):
                self._begin(to.name, self._deliver(to, batch))
        if self._heartbeat and _HEARTBEAT not in self._jobs and now >= self._heartbeat.due_ms:
            self._begin(_HEARTBEAT, self._heartbeat.beat(now))
        self._save()

    def _take_in(self) -> None:
        """Events count once they are on disk, or once it is plain that they will not get there."""
        store = self._lab.store
        for seq, (event, since) in sorted(self._arrived.items()):
            if not (
                seq <= store.committed.events or store.failure or time.monotonic() - since > STORE_HUNG_S
            ):
                break
            del self._arrived[seq]
            self._ledger.take(event)

    def _begin(self, name: str, work: Coroutine[None, None, None]) -> None:
        self._jobs[name] = job = asyncio.create_task(work, name=f"alerts {name}")
        job.add_done_callback(self._nudge)

    async def _deliver(self, to: Destination, batch: Batch) -> None:
        lab, ledger = self._lab, self._ledger
        cause = await self._send(to.url, Composer(lab.config.lab, to).message(batch))
        if cause is None:
            log.info("alerts delivered", destination=to.name, alerts=[e.seq for e in batch.events[:20]])
            ledger.delivered(to, batch, lab.clock.tick_ms())
            lab.alerts.resolve(_subject(to.name))
        else:
            failing = ledger.failed(to, batch, lab.clock.tick_ms())
            failures = ledger.record.queues[to.name].failures
            if failures.bit_count() == 1:  # ever more seldom
                log.warning("alerts not delivered", destination=to.name, cause=cause.en, tries=failures)
            if failing:
                lab.emit(
                    FAILING,
                    _FAILING_TEXT.format(name=to.name, cause=cause),
                    advice=_FAILING_ADVICE.format(place=to.place),
                    alert="normal",
                    subject=_subject(to.name),
                    evidence={"destination": to.name, "tries": failures},
                )
        self._save()

    def _save(self) -> None:
        if self._ledger.changed:
            self._ledger.changed = False
            self._lab.store.put(*_DOCUMENT, self._ledger.record.model_dump_json())


def _subject(name: str) -> str:
    return f"destination:{name}"


def _read_record(reader: Reader) -> tuple[Record, list[Event]]:
    """The record, the alerts that wait in it, and those that it has not seen."""
    try:
        record = Record.model_validate_json(reader.document(*_DOCUMENT) or "")
    except ValidationError:
        return Record(), []
    waiting = sorted({seq for queue in record.queues.values() for seq in queue.waiting})
    events = [event for seq in waiting for event in reader.events(seq - 1, 1, before_seq=seq + 1)]
    after = record.cursor
    while page := reader.events(after, 500):
        events += [event for event in page if event.alert or event.kind == ACKNOWLEDGED]
        after = page[-1].seq
    return record, events
