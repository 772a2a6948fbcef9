"""The bench's command handlers. Each checks all that it can before it changes anything."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from daq.clock import Moment
from daq.lab.bench import commands as c
from daq.lab.bench import edits, timers
from daq.lab.bench.balances import Balances, Claim
from daq.lab.bench.model import BenchSheet, Entry
from daq.lab.bench.registers import RigTakers, Tare, rig_takers
from daq.lab.bench.sheets import Sheets
from daq.lab.bench.state import View
from daq.lab.commands import Reply
from daq.methods.base.guide import Container
from daq.records import Reading, iso_time
from daq.text import Language, Text
from daq.typed import InputError

if TYPE_CHECKING:
    from daq.lab.lab import Lab

MAX_OPEN_SHEETS = 500
_CUT_SHORT = Text(
    "The sheet was closed before its end ({by}: {reason}).",
    "Журнал закрыт до окончания испытания ({by}: {reason}).",
    "Журнал закрито до закінчення випробування ({by}: {reason}).",
)
_REFUSED = Text(
    "Sample {sample}: a weighing of {value} was not entered. {cause}",
    "Образец {sample}: результат взвешивания {value} не внесён. {cause}",
    "Зразок {sample}: результат зважування {value} не внесено. {cause}",
)
_TARE_SET = Text(
    "{container}: the tare is {mass:.10g} g.",
    "{container}: масса тары {mass:.10g} г.",
    "{container}: маса тари {mass:.10g} г.",
)
_TARE_REMOVED = Text(
    "{container}: removed from the register of tares.",
    "{container}: удалено из реестра тары.",
    "{container}: вилучено з реєстру тари.",
)


class Bench:
    def __init__(self, lab: "Lab") -> None:
        self._lab = lab
        self._sheets = Sheets(lab)
        self._balances = Balances(lab, self._weighed)

    async def start(self) -> None:
        await self._lab.store.read(self._sheets.load)
        add = self._lab.dispatcher.add
        add(c.BenchOpen, self._open)
        add(c.BenchEnter, self._enter)
        add(c.BenchWeigh, self._weigh)
        add(c.BenchRelease, self._release)
        add(c.BenchCorrect, self._correct)
        add(c.BenchFinish, self._finish)
        add(c.BenchState, self._state, changes=False)
        add(c.BenchTare, self._tare)
        add(c.BenchTares, self._tares, changes=False)
        add(c.BenchSample, self._sample, changes=False)
        self._lab.tickers += [self._balances.tick, self._tick]

    def carried(self, sample: str, setup: Mapping[str, Any] | None = None) -> dict[str, float]:
        """A sample's newest results. The site, borehole and depth in `setup` tell namesakes apart."""
        return {name: given.value for name, given in self._sheets.samples.of(sample, setup or {}).items()}

    def view(self, language: Language | None = None) -> View:
        return View(self._lab, self._sheets, self._balances, language or self._lab.language)

    def _tick(self, now: Moment) -> None:
        for sheet in self._sheets.open.values():
            if timers.tell(self._lab, sheet, now):
                self._sheets.save(sheet)

    def _reply(self, sheet: BenchSheet, command: c.Spoken) -> Reply:
        """Short, since the dispatcher keeps it for a repeat of the command."""
        return {"sheet": self.view(command.language).summary(sheet)}

    async def _sheet(self, command: c.OnSheet) -> BenchSheet:
        sheet = await self._sheets.get(command.sheet)
        if command.revision not in (None, sheet.revision):
            raise InputError(f"Sheet {sheet.id} has changed since you saw it. Look again: nothing was done.")
        return sheet

    async def _open(self, command: c.BenchOpen) -> Reply:
        named = {} if command.sample is None else {"sample": command.sample}
        setup = edits.checked_setup(command.method, command.setup | named)
        for other in self._sheets.open.values():
            if (other.method, other.setup) == (command.method, setup):
                raise InputError(f"Just such a sheet is open already: {other.id}.")
        if len(self._sheets.open) >= MAX_OPEN_SHEETS:
            raise InputError(f"The limit of {MAX_OPEN_SHEETS} open sheets is reached. Finish some.")
        draft = BenchSheet(
            id=self._lab.new_id(),
            method=command.method,
            sample=setup["sample"],
            setup=setup,
            operator=command.by or "",
            simulated=self._lab.config.lab.simulated,
            started_ms=self._lab.clock.now().time_ms,
            fresh_tares=command.fresh_tares,
        )
        return self._reply(self._sheets.keep(None, draft, command.by), command)

    async def _enter(self, command: c.BenchEnter) -> Reply:
        sheet = await self._sheet(command)
        prompt = edits.asked(sheet, command.key)
        at = edits.in_order(sheet, self._lab.parse_time(command.time))
        late = timers.deviation(sheet, prompt, at, command.by, command.reason)
        entry = edits.new_entry(prompt, command.value, "typed", at, by=command.by or "", deviation=late)
        return self._reply(self._add(sheet, entry), command)

    async def _weigh(self, command: c.BenchWeigh) -> Reply:
        sheet = await self._sheet(command)
        prompt = edits.asked(sheet, command.key)
        if prompt.kind not in ("weighing", "outflow"):
            raise InputError(f"This does not come from a balance: {prompt.text}.")
        timers.deviation(sheet, prompt, self._lab.clock.now(), command.by, command.reason)
        self._balances.claim(command, prompt)
        return self._reply(sheet, command)

    def _weighed(self, claim: Claim, value: float, reading: Reading) -> None:
        sheet, asked = self._sheets.open[claim.sheet], claim.asked
        at = Moment(reading.time_ms, reading.tick_ms)
        try:
            prompt = edits.asked(sheet, claim.prompt.key)
            late = timers.deviation(sheet, prompt, at, asked.by, asked.reason)
            facts = {"by": asked.by or "", "source": reading.channel, "seq": reading.seq, "deviation": late}
            self._add(sheet, edits.new_entry(prompt, value, "instrument", at, **facts))
        except InputError as error:
            self._balances.release(sheet.id)
            text = _REFUSED.format(sample=sheet.sample, value=value, cause=str(error))
            self._lab.emit(
                "weighing_refused", text, alert="normal", channel=claim.channel, **sheet.event_fields()
            )

    def _add(self, old: BenchSheet, entry: Entry) -> BenchSheet:
        draft = old.model_copy(deep=True)
        draft.entries[entry.key] = entry
        sheet = self._sheets.keep(old, draft, entry.by or None)
        claim, prompt = self._balances.of_sheet(sheet.id), self._sheets.prompt(sheet)
        if claim and prompt and prompt.continues(claim.prompt):
            early = timers.is_early(sheet, prompt.key, self._lab.clock.tick_ms())
            if claim.asked.reason or not early:
                self._balances.move_on(claim, prompt, entry.value)
                return sheet
        self._balances.release(sheet.id)
        return sheet

    async def _release(self, command: c.BenchRelease) -> Reply:
        sheet = await self._sheet(command)
        self._balances.release(sheet.id)
        return self._reply(sheet, command)

    async def _on_rigs(self, command: c.OnSheet) -> RigTakers:
        """Read before the sheet is taken in hand, since another command may come in meanwhile."""
        sheet = await self._sheet(command)
        if sheet.state != "finished":
            return {}
        await self._lab.store.flush()
        return await self._lab.store.read(lambda reader: rig_takers(reader, sheet.sample))

    async def _correct(self, command: c.BenchCorrect) -> Reply:
        on_rigs = await self._on_rigs(command)
        old = await self._sheet(command)
        draft = old.model_copy(deep=True)
        edits.correct(draft, command, self._lab.clock.now())
        sheet = self._sheets.keep(old, draft, command.by, on_rigs)
        self._balances.release(sheet.id)
        return self._reply(sheet, command)

    async def _finish(self, command: c.BenchFinish) -> Reply:
        on_rigs = await self._on_rigs(command)
        old = await self._sheet(command)
        if old.state == "abandoned" or (old.state == "finished" and not command.abandon):
            raise InputError(f"Sheet {old.id} is {old.state} already.")
        draft = old.model_copy(deep=True)
        draft.state = "abandoned" if command.abandon else "finished"
        draft.cut_short = _CUT_SHORT.format(by=command.by, reason=command.reason)
        sheet = self._sheets.keep(old, draft, command.by, on_rigs)
        self._balances.release(sheet.id)
        return self._reply(sheet, command)

    async def _state(self, command: c.BenchState) -> Reply:
        if command.sheet is None:
            return {"bench": self.view(command.language).bench()}
        sheet = await self._sheets.get(command.sheet)
        return {"sheet": self.view(command.language).sheet(sheet)}

    async def _tare(self, command: c.BenchTare) -> Reply:
        container, tares = Container(command.kind, command.name), self._sheets.tares
        known = tares.get(container)
        if (command.mass_g is None) != command.remove:
            raise InputError("Give either `mass_g` or `remove`.")
        if command.mass_g is not None:
            facts = {"time_ms": self._lab.clock.now().time_ms, "by": command.by or ""}
            tares.put(Tare(**container._asdict(), mass_g=command.mass_g, origin="typed", **facts))
        elif known:
            tares.remove(container)
        else:
            raise InputError(f"{container.text} is not in the register of tares.")
        text = (_TARE_REMOVED if command.remove else _TARE_SET).format(
            container=container.text, mass=command.mass_g
        )
        change = {"old": known.mass_g if known else None, "new": command.mass_g}
        self._lab.emit("tare_changed", text, by=command.by, evidence=container._asdict() | change)
        return {}

    async def _tares(self, _: c.BenchTares) -> Reply:
        now_ms = self._lab.clock.now().time_ms
        return {
            "tares": [
                tare.model_dump(exclude={"time_ms", "taken_by"})
                | {"time": iso_time(tare.time_ms), "expired": tare.expired(now_ms)}
                for tare in self._sheets.tares.all()
            ]
        }

    async def _sample(self, command: c.BenchSample) -> Reply:
        found = self._sheets.samples.of(command.sample, command.model_dump())
        return {
            "carried": {
                name: one.model_dump(include={"value", "sheet", "doubtful"}) for name, one in found.items()
            }
        }
