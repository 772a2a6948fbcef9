"""Who has been told of which alert, and what is due. Pure: it is handed its times, in lab milliseconds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pydantic import BaseModel

from daq.alerts.destinations import Destination
from daq.config.alerts import AlertsConfig
from daq.records import Event

FAILING = "destination_failing"
ACKNOWLEDGED = "alert_acknowledged"

# One cause raises its alerts together: a message waits for a lull, but not for long.
LULL_MS = 1000
MAX_GATHER_MS = 10_000
# After a run of messages, one a minute. What comes meanwhile joins the next.
BURST = 5
PACE_MS = 60_000
FIRST_RETRY_MS = 5000
MAX_RETRY_MS = 600_000
FAILING_AFTER_MS = 300_000
MAX_WAITING = 500
# Faults that come and go. One that is back within the hour is news only if it lasts.
RECURRING_KINDS = ("instrument_offline", "test_stalled", "gauge_stuck", "load_drift")
RECURS_WITHIN_MS = 3_600_000
LASTS_MS = 300_000


class Queue(BaseModel):
    """One destination's part of the record."""

    waiting: list[int] = []  # alerts that it has yet to be told of
    forgotten: int = 0  # alerts that ended untold and were crowded out of `waiting`
    told: dict[int, int] = {}  # when it last heard of each open alert
    paced_until: int = 0
    failures: int = 0
    failing_since: int | None = None
    reported: bool = False  # this spell of failures has had its alert


class Record(BaseModel):
    """What the store keeps."""

    cursor: int = 0  # the last event that was taken in
    offered: dict[int, int] = {}  # when each open alert was first free to go out; escalation counts from it
    queues: dict[str, Queue] = {}
    raised: dict[str, int] = {}  # when each fault of a recurring kind last came
    recurred: set[int] = set()  # the waiting alerts that are such a fault's return


@dataclass(frozen=True)
class Batch:
    """What one message says."""

    new: list[Event]
    repeated: list[Event]
    over: list[Event]  # ended before this destination could be told
    forgotten: int = 0

    @property
    def events(self) -> list[Event]:
        return self.new + self.repeated + self.over


class Ledger:
    def __init__(
        self, config: AlertsConfig, destinations: list[Destination], record: Record, waiting: Iterable[Event]
    ) -> None:
        """`waiting` are the events that the record's queues name. Each queue gets a try at once."""
        self.record = record
        self.changed = list(record.queues) != [each.name for each in destinations]
        self._config = config
        self._destinations = destinations
        self._events = {event.seq: event for event in waiting}
        self._retry_at: dict[str, int] = {}
        record.queues = {each.name: record.queues.get(each.name, Queue()) for each in destinations}
        for each in destinations:
            queue = record.queues[each.name]
            queue.waiting = [seq for seq in queue.waiting if seq in self._events and not each.escalation]

    def take(self, event: Event) -> None:
        """Take in the next alert or acknowledgement."""
        self.record.cursor = event.seq
        if event.alert:
            self._events[event.seq] = event
            self._note_recurrence(event)
            for each in self._destinations:
                if not each.escalation and not _is_about(event, each):
                    self.record.queues[each.name].waiting.append(event.seq)
        self.drop_acknowledged(event)
        self.changed = True

    def drop_acknowledged(self, event: Event) -> None:
        """Somebody has seen that alert, so it need not be told."""
        if event.kind == ACKNOWLEDGED:
            for queue in self.record.queues.values():
                queue.waiting = [seq for seq in queue.waiting if seq != event.evidence.get("alert")]

    def review(self, open_alerts: Mapping[int, Event], now: int, quiet: bool) -> None:
        """Note which alerts are open, and forget the rest. Call it before `due`."""
        record = self.record
        offered = {
            seq: record.offered.get(seq, now)
            for seq, event in open_alerts.items()
            if seq in record.offered or (seq <= record.cursor and not _held(event, quiet))
        }
        if offered != record.offered:
            record.offered, self.changed = offered, True
        for queue in record.queues.values():
            queue.told = {seq: tick for seq, tick in queue.told.items() if seq in open_alerts}
            if (excess := len(queue.waiting) - MAX_WAITING) > 0:
                dropped = set([seq for seq in queue.waiting if seq not in open_alerts][:excess])
                queue.waiting = [seq for seq in queue.waiting if seq not in dropped]
                queue.forgotten += len(dropped)
        self._events = {seq: self._events[seq] for queue in record.queues.values() for seq in queue.waiting}
        record.recurred &= self._events.keys()

    def due(self, to: Destination, open_alerts: Mapping[int, Event], now: int, quiet: bool) -> Batch | None:
        queue, offered = self.record.queues[to.name], self.record.offered
        if now < self._retry_at.get(to.name, now) or now < queue.paced_until - (BURST - 1) * PACE_MS:
            return None
        live = [
            event
            for seq, event in open_alerts.items()
            if seq in offered and not _held(event, quiet) and not _is_about(event, to)
        ]
        if to.escalation:
            overdue = now - self._config.escalate_after * 1000
            untold = [event for event in live if event.seq not in queue.told]
            any_overdue = any(offered[event.seq] <= overdue for event in untold)
            # Those of the same burst go along, a few seconds early.
            early = min(MAX_GATHER_MS, self._config.escalate_after * 500)
            new = [event for event in untold if any_overdue and offered[event.seq] <= overdue + early]
            known = [event for event in live if event.seq in queue.told]
            over = []
            pressing = bool(new)
        else:
            waiting = set(queue.waiting)
            new = [event for event in live if event.seq in waiting]
            known = [event for event in live if event.seq not in waiting]
            over = [] if quiet else [self._events[seq] for seq in queue.waiting if seq not in open_alerts]
            for event in known:
                # A destination that was added since hears of it with the next reminder.
                if event.seq not in queue.told:
                    queue.told[event.seq], self.changed = now, True
            if _still_gathering(new + over, now):
                return None
            pressing = any(self._is_news(event, event.seq in open_alerts, now) for event in new + over)
        # One reminder carries all that is open, so that reminders fall into step.
        remind = any(now - queue.told[event.seq] >= self._repeat_ms(event) for event in known)
        if not (pressing or remind):
            return None
        return Batch(new, known if remind else [], over, queue.forgotten if over else 0)

    def delivered(self, to: Destination, batch: Batch, now: int) -> None:
        queue = self.record.queues[to.name]
        sent = {event.seq for event in batch.events}
        queue.waiting = [seq for seq in queue.waiting if seq not in sent]
        queue.forgotten -= batch.forgotten
        queue.told |= dict.fromkeys(sent, now)
        queue.paced_until = max(queue.paced_until, now) + PACE_MS
        queue.failures, queue.failing_since, queue.reported = 0, None, False
        self.changed = True

    def failed(self, to: Destination, batch: Batch, now: int) -> bool:
        """Put off the next try. True when it is time to raise an alert about this destination."""
        queue = self.record.queues[to.name]
        self._retry_at[to.name] = now + min(FIRST_RETRY_MS << min(queue.failures, 20), MAX_RETRY_MS)
        queue.failures += 1
        if queue.failing_since is None:
            queue.failing_since = now
        self.changed = True
        # News of one failing destination never begets news of another.
        only_such_news = all(event.kind == FAILING for event in batch.events)
        if queue.reported or only_such_news or now - queue.failing_since < FAILING_AFTER_MS:
            return False
        queue.reported = True
        return True

    def _note_recurrence(self, event: Event) -> None:
        if event.kind in RECURRING_KINDS:
            record, since = self.record, event.tick_ms - RECURS_WITHIN_MS
            fault = repr([event.kind, event.rig, event.test, event.channel, event.evidence.get("channels")])
            record.raised = {other: tick for other, tick in record.raised.items() if tick > since}
            if fault in record.raised:
                record.recurred.add(event.seq)
            record.raised[fault] = event.tick_ms

    def _is_news(self, event: Event, is_open: bool, now: int) -> bool:
        """Whether it is worth a message of its own. What is not goes along with the next."""
        patience_ms = LASTS_MS if is_open else self._config.repeat * 1000
        return event.seq not in self.record.recurred or now - event.tick_ms >= patience_ms

    def _repeat_ms(self, event: Event) -> float:
        repeat_s = self._config.repeat
        return 1000 * (min(repeat_s, self._config.repeat_urgent) if event.alert == "urgent" else repeat_s)


def _held(event: Event, quiet: bool) -> bool:
    return quiet and event.alert != "urgent"


def _is_about(event: Event, destination: Destination) -> bool:
    return event.kind == FAILING and event.evidence.get("destination") == destination.name


def _still_gathering(events: list[Event], now: int) -> bool:
    ages = [now - event.tick_ms for event in events]
    return bool(ages) and 0 <= min(ages) < LULL_MS and max(ages) < MAX_GATHER_MS
