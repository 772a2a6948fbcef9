"""A bench sheet as the store keeps it: what was entered, how, and what was corrected."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from daq.text import Text

# Kinds of document in the store.
SHEET = "bench-sheet"
OPEN_SHEET = "open-bench-sheet"
TARE = "tare"
SAMPLE = "sample-results"

Origin = Literal["instrument", "typed", "register", "carried"]
ORIGINS: dict[Origin, Text] = {
    "instrument": Text("instrument", "прибор", "прилад"),
    "typed": Text("typed", "вручную", "вручну"),
    "register": Text("register of tares", "реестр тары", "реєстр тари"),
    "carried": Text("another sheet", "другой журнал", "інший журнал"),
}
Phase = Literal["running", "soon", "due", "missed"]


class Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Entry(Stored):
    key: str
    text: Text  # what was asked
    value: float | None  # None for an action
    unit: str
    origin: Origin
    time_ms: int
    tick_ms: int
    by: str = ""
    source: str = ""  # the channel, the container, or the other sheet's id
    seq: int | None = None  # of the channel's reading
    deviation: Text | None = None


class Correction(Stored):
    key: str  # an entry's, or "setup.<key>"
    text: Text
    old: float | str | None
    new: float | str | None  # None: withdrawn, to be asked for again
    replaced: Entry | None = None
    by: str
    reason: str
    time_ms: int


class RunningTimer(Stored):
    keys: tuple[str, ...]  # the entries that it waits for
    text: Text
    started_by: str  # an action's key
    due_tick: int
    warn_s: float
    early_s: float
    late_s: float | None
    told: Phase = "running"

    def phase(self, tick_ms: int) -> Phase:
        over_s = (tick_ms - self.due_tick) / 1000
        if self.late_s is not None and over_s > self.late_s:
            return "missed"
        return "due" if over_s >= 0 else "soon" if over_s >= -self.warn_s else "running"


class BenchSheet(Stored):
    id: str
    method: str
    sample: str
    setup: dict[str, Any]  # the keys of the guide's form
    operator: str
    simulated: bool
    started_ms: int
    fresh_tares: bool = False
    revision: int = 0  # counts up with every entry and correction
    entries: dict[str, Entry] = {}
    corrections: list[Correction] = []
    withdrawn: list[str] = []  # keys that a person must answer again
    timers: list[RunningTimer] = []
    state: Literal["open", "finished", "abandoned"] = "open"
    cut_short: Text | None = None  # who closed it before its end, and why
    finished_ms: int | None = None
    results: dict[str, Any] = {}
    warnings: list[Text] = []  # the method's, then the deviations

    def deviations(self) -> list[Text]:
        """Departures from the procedure, which the method's own calculation cannot see."""
        found = [*(entry.deviation for entry in self.entries.values()), self.cut_short]
        return [text for text in found if text]

    def event_fields(self) -> dict[str, Any]:
        return {"test": self.id, "sample": self.sample, "simulated": self.simulated}
