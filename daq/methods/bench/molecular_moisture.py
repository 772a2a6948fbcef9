"""The moisture that a paste keeps after pressing."""

from typing import Literal

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.guide import Guide, Timer, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Outcome
from daq.methods.bench import _common as c
from daq.methods.bench import _tins
from daq.text import Text

_TITLE = Text(
    "Maximum molecular moisture capacity",
    "Максимальная молекулярная влагоёмкость",
    "Максимальна молекулярна вологоємність",
)
_MINUTES = {"sandy": 10, "clayey": 30}
_PRESS = Text(
    "Put the cakes under the press at 1 MPa for {minutes} min",
    "Поместите лепёшки под пресс при 1 МПа на {minutes} мин",
    "Помістіть коржики під прес за 1 МПа на {minutes} хв",
)
_RELEASE = Text(
    "Release the press, check that each cake breaks when bent, and put the cakes in the tins",
    "Снимите нагрузку, проверьте, что лепёшки ломаются при сгибании, и положите их в бюксы",
    "Зніміть навантаження, перевірте, що коржики ламаються при згинанні, і покладіть їх у бюкси",
)


class _Conditions(_tins.Drying):
    pressing: Literal["sandy", "clayey"] = entry(
        Text("Pressing", "Прессование", "Пресування"),
        default="clayey",
        choices={
            "sandy": Text("10 min: sand, sandy loam", "10 мин: песок, супесь", "10 хв: пісок, супісок"),
            "clayey": Text("30 min: loam, clay", "30 мин: суглинок, глина", "30 хв: суглинок, глина"),
        },
    )


class MolecularSheet(_Conditions, Sheet):
    tins: list[_tins.Tin] = c.listed(_tins.TINS)


class Setup(_Conditions):
    tin_numbers: c.Names = entry(_tins.TIN_NUMBERS)


def calculate(sheet: MolecularSheet) -> Outcome:
    outcome = Outcome()
    _tins.add_moisture(outcome, "molecular_moisture_pct", _TITLE, sheet.tins, sheet.organic)
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    tins, minutes = _tins.weigh_empty(walk, "tins", setup.tin_numbers), _MINUTES[setup.pressing]
    walk.do("press", _PRESS.format(minutes=minutes), Timer(("release",), minutes * 60, _RELEASE, warn_s=60))
    walk.do("release", _RELEASE)
    _tins.dry(walk, setup, _tins.weigh_wet(walk, tins))


METHOD = Method("molecular-moisture", _TITLE, c.manual("3"), MolecularSheet, calculate)
GUIDE = Guide(MolecularSheet, Setup, _script)
