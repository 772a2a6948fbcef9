"""What one sheet hands to the next: containers' tares, and a sample's results."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from daq.lab.bench.model import SAMPLE, TARE, BenchSheet, Origin, Stored
from daq.lab.record import list_tests
from daq.methods.base.guide import Container, ContainerKind
from daq.store import Reader, Store

TARE_KEEPS_DAYS = 365
_TAKERS_KEPT = 50
_PLACE = ("site", "borehole", "depth_m")

RigTakers = Mapping[str, list[Any]]


class Tare(Stored):
    kind: ContainerKind
    name: str
    mass_g: float
    origin: Origin
    time_ms: int
    by: str = ""
    sheet: str | None = None  # that weighed it
    taken_by: list[str] = Field(default_factory=list)  # the latest sheets

    def expired(self, now_ms: int) -> bool:
        return now_ms - self.time_ms > TARE_KEEPS_DAYS * 86_400_000


def tare_key(container: Container) -> str:
    return f"{container.kind} {container.name.casefold()}"


class Tares:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._bodies: dict[str, str] = {}

    def load(self, reader: Reader) -> None:
        self._bodies = dict(reader.documents(TARE))

    def get(self, container: Container) -> Tare | None:
        body = self._bodies.get(tare_key(container))
        return None if body is None else Tare.model_validate_json(body)

    def all(self) -> list[Tare]:
        tares = map(Tare.model_validate_json, self._bodies.values())
        return sorted(tares, key=lambda tare: (tare.kind, len(tare.name), tare.name))

    def put(self, tare: Tare) -> None:
        key = tare_key(Container(tare.kind, tare.name))
        self._bodies[key] = tare.model_dump_json()
        self._store.put(TARE, key, self._bodies[key])

    def note_taken(self, taker: BenchSheet, container: Container) -> None:
        if (tare := self.get(container)) and taker.id not in tare.taken_by:
            self.put(tare.model_copy(update={"taken_by": [*tare.taken_by, taker.id][-_TAKERS_KEPT:]}))

    def remove(self, container: Container) -> None:
        self._bodies.pop(tare_key(container), None)
        self._store.put(TARE, tare_key(container), None)


class Given(Stored):
    """One result of a complete sheet."""

    name: str
    value: float
    sheet: str
    place: dict[str, Any]
    doubtful: bool  # the sheet has warnings
    taken_by: list[str] = Field(default_factory=list)


def _place_of(keys: Mapping[str, Any]) -> dict[str, Any]:
    stated = {key: keys[key] for key in _PLACE if keys.get(key) not in (None, "")}
    return {key: value.casefold() if isinstance(value, str) else value for key, value in stated.items()}


def _one_place(a: Mapping[str, Any], b: Mapping[str, Any]) -> bool:
    return all(a[key] == b[key] for key in a.keys() & b.keys())


def rig_takers(reader: Reader, sample: str) -> RigTakers:
    """The sample's tests on rigs, each with the carried values that its form still holds."""
    return {
        test.id: [test.setup.get(key) for key in test.carried]
        for test in list_tests(reader)
        if test.carried and test.sample.casefold() == sample.casefold()
    }


class SampleResults:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._bodies: dict[str, str] = {}  # unparsed, for there may be years of them

    def load(self, reader: Reader) -> None:
        self._bodies = dict(reader.documents(SAMPLE))

    def of(self, sample: str, keys: Mapping[str, Any]) -> dict[str, Given]:
        """The newest of each name. Labs reuse ids, so there is none where two places could be meant."""
        here = [given for given in self._list(sample) if _one_place(given.place, _place_of(keys))]
        newest = {given.name: given for given in here}
        unsure = {given.name for given in here if not _one_place(given.place, newest[given.name].place)}
        return {name: given for name, given in newest.items() if name not in unsure}

    def note_taken(self, taker: BenchSheet, source: str, name: str) -> None:
        known = self._list(taker.sample)
        for given in known:
            if (given.sheet, given.name) == (source, name) and taker.id not in given.taken_by:
                given.taken_by.append(taker.id)
                self._save(taker.sample, known)

    def replace(
        self, sample: str, sheet: BenchSheet, values: Mapping[str, float], doubtful: bool
    ) -> list[Given]:
        """Put in a sheet's results, in place of its earlier ones. Returns those that no longer hold."""
        known, place = self._list(sample), _place_of(sheet.setup)
        old = {given.name: given for given in known if given.sheet == sheet.id}
        if not old and not values:
            return []
        new = {
            name: Given(name=name, value=value, sheet=sheet.id, place=place, doubtful=doubtful)
            for name, value in values.items()
        }
        for name in old.keys() & new.keys():
            new[name].taken_by = old[name].taken_by
        # A corrected old sheet keeps its turn, and does not displace a newer one.
        turn = next((n for n, given in enumerate(known) if given.sheet == sheet.id), len(known))
        others = [given for given in known if given.sheet != sheet.id]
        self._save(sample, [*others[:turn], *new.values(), *others[turn:]])
        return [given for name, given in old.items() if values.get(name) != given.value]

    def _list(self, sample: str) -> list[Given]:
        return [Given.model_validate(keys) for keys in json.loads(self._bodies.get(sample.casefold(), "[]"))]

    def _save(self, sample: str, known: list[Given]) -> None:
        body = self._bodies[sample.casefold()] = json.dumps([given.model_dump() for given in known])
        self._store.put(SAMPLE, sample.casefold(), body)
