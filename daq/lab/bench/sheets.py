"""The sheets in memory, and the one way in which a change to any of them is kept."""

from daq.lab.bench import announce, edits, timers
from daq.lab.bench.model import OPEN_SHEET, SHEET, BenchSheet, Entry
from daq.lab.bench.record import find_sheet, guide_of, progress_of, sheet_of
from daq.lab.bench.registers import RigTakers, SampleResults, Tare, Tares, tare_key
from daq.lab.core import Core
from daq.methods.base.guide import Progress, Prompt
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError, no_such

# More than can be changed between two commits, so that a read from the store is never the older copy.
_RECENT = 64
_DOUBTFUL = Text(
    "{what}: taken from sheet {sheet}, which has warnings.",
    "{what}: взято из журнала {sheet}, в котором есть предупреждения.",
    "{what}: узято з журналу {sheet}, у якому є попередження.",
)


class Sheets:
    def __init__(self, lab: Core) -> None:
        self.open: dict[str, BenchSheet] = {}
        self.tares = Tares(lab.store)
        self.samples = SampleResults(lab.store)
        self._lab = lab
        self._recent: dict[str, BenchSheet] = {}  # closed ones
        self._progress: dict[str, Progress] = {}  # of open ones

    def load(self, reader: Reader) -> None:
        self.tares.load(reader)
        self.samples.load(reader)
        for sheet_id, _ in list(reader.documents(OPEN_SHEET)):
            if sheet := find_sheet(reader, sheet_id):
                self.open[sheet_id] = sheet

    async def get(self, sheet_id: str) -> BenchSheet:
        stored = None
        if sheet_id not in self.open and sheet_id not in self._recent:
            stored = await self._lab.store.read(lambda reader: find_sheet(reader, sheet_id))
        sheet = self.open.get(sheet_id) or self._recent.get(sheet_id) or stored
        if sheet is None:
            raise InputError(no_such("bench sheet", sheet_id, self.open))
        return sheet

    def prompt(self, sheet: BenchSheet) -> Prompt | None:
        if sheet.state != "open":
            return None
        if sheet.id not in self._progress:
            self._progress[sheet.id] = progress_of(sheet)
        return self._progress[sheet.id].prompt

    def keep(
        self, old: BenchSheet | None, draft: BenchSheet, by: str | None, on_rigs: RigTakers | None = None
    ) -> BenchSheet:
        """Calculate the draft, and only then let it take the old sheet's place."""
        progress = self._look_up(draft)
        method, sheet = sheet_of(draft)
        outcome = method.calculate(sheet)
        draft.revision += 1
        draft.withdrawn = [key for key in draft.withdrawn if key not in draft.entries]
        if draft.state != "abandoned":
            draft.state = "open" if progress.prompt and not draft.cut_short else "finished"
        closed_ms = draft.finished_ms or self._lab.clock.now().time_ms
        draft.finished_ms = None if draft.state == "open" else closed_ms
        draft.timers = timers.running(draft, progress)
        draft.results = outcome.values() if draft.state == "finished" else {}
        draft.warnings = [*(outcome.all_warnings() if draft.results else []), *draft.deviations()]

        self._replace(old, draft)
        announce.changes(self._lab, old, draft, by)
        self._register(old, draft, progress)
        self._hand_on(old, draft, on_rigs or {}, doubtful=bool(outcome.warnings or draft.deviations()))
        return draft

    def save(self, sheet: BenchSheet) -> None:
        self._lab.store.put(SHEET, sheet.id, sheet.model_dump_json())

    def _replace(self, old: BenchSheet | None, sheet: BenchSheet) -> None:
        self.save(sheet)
        self._lab.store.put(OPEN_SHEET, sheet.id, "{}" if sheet.state == "open" else None)
        self._progress.pop(sheet.id, None)
        self._recent.pop(sheet.id, None)
        if sheet.state == "open":
            self.open[sheet.id] = sheet
        else:
            self.open.pop(sheet.id, None)
            self._recent = dict([*self._recent.items(), (sheet.id, sheet)][-_RECENT:])
        going = {timers.subject(sheet, timer) for timer in sheet.timers}
        for subject in {timers.subject(sheet, timer) for timer in (old.timers if old else [])} - going:
            self._lab.alerts.resolve(subject)

    def _look_up(self, draft: BenchSheet) -> Progress:
        """Answer all that the registers can."""
        while True:
            progress = progress_of(draft)
            prompt = progress.prompt
            if prompt is None or draft.cut_short or (entry := self._known(draft, prompt)) is None:
                return progress
            draft.entries[prompt.key] = entry

    def _known(self, sheet: BenchSheet, prompt: Prompt) -> Entry | None:
        now = self._lab.clock.now()
        # A withdrawn value is not looked up again, but a newer one is.
        refused = [
            one.old for one in sheet.corrections if one.key == prompt.key and one.key in sheet.withdrawn
        ]
        tare = self.tares.get(prompt.tare_of) if prompt.tare_of and not sheet.fresh_tares else None
        if prompt.tare_of and tare and not tare.expired(now.time_ms) and tare.mass_g not in refused:
            return edits.new_entry(prompt, tare.mass_g, "register", now, source=tare_key(prompt.tare_of))
        given = self.samples.of(sheet.sample, sheet.setup).get(prompt.carry) if prompt.carry else None
        if given and prompt.low <= given.value <= prompt.high and given.value not in refused:
            doubt = _DOUBTFUL.format(what=prompt.text, sheet=given.sheet) if given.doubtful else None
            return edits.new_entry(prompt, given.value, "carried", now, source=given.sheet, deviation=doubt)
        return None

    def _register(self, old: BenchSheet | None, sheet: BenchSheet, progress: Progress) -> None:
        """A container weighed empty goes into the register, and leaves it if that entry is taken back."""
        before = (
            {p.tare_of: old.entries[p.key] for p in progress_of(old).answered if p.tare_of} if old else {}
        )
        after = {p.tare_of: sheet.entries[p.key] for p in progress.answered if p.tare_of}
        for container, entry in before.items():
            known = self.tares.get(container)
            renamed = container not in after and entry in after.values()
            if known and known.sheet == sheet.id and (renamed or sheet.entries.get(entry.key) != entry):
                self.tares.remove(container)
                announce.outdated(self._lab, sheet, tare_key(container), known.mass_g, known.taken_by)
        for container, entry in after.items():
            known = self.tares.get(container)
            fresh = container not in before and (old is None or old.entries.get(entry.key) != entry)
            mended = before.get(container, entry) != entry and (not known or known.time_ms <= entry.time_ms)
            if entry.origin == "register" and (fresh or mended):
                self.tares.note_taken(sheet, container)
            elif entry.value and (fresh or mended):
                facts = entry.model_dump(include={"origin", "time_ms", "by"})
                self.tares.put(Tare(**container._asdict(), mass_g=entry.value, sheet=sheet.id, **facts))
        for prompt in progress.answered:
            if prompt.carry and sheet.entries[prompt.key].origin == "carried":
                self.samples.note_taken(sheet, sheet.entries[prompt.key].source, prompt.carry)

    def _hand_on(self, old: BenchSheet | None, sheet: BenchSheet, on_rigs: RigTakers, doubtful: bool) -> None:
        guide = guide_of(sheet.method)
        names = {} if sheet.cut_short else guide.gives(guide.setup.model_validate(sheet.setup))
        values = {
            name: sheet.results[key] for key, name in names.items() if sheet.results.get(key) is not None
        }
        void = []
        if old and old.sample.casefold() != sheet.sample.casefold():
            void += self.samples.replace(old.sample, sheet, {}, doubtful)
        void += self.samples.replace(sheet.sample, sheet, values, doubtful)
        for given in void:
            tests = [test for test, taken in on_rigs.items() if given.value in taken]
            announce.outdated(self._lab, sheet, given.name, given.value, given.taken_by, tests)
        for other_id in list(self.open) if values else []:
            other = self.open.get(other_id)
            prompt = self.prompt(other) if other else None
            if other and prompt and prompt.carry in values and self._known(other, prompt):
                self.keep(other, other.model_copy(deep=True), None)
