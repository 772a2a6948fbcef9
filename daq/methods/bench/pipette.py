"""The grain size of clayey soil by pipette."""

from typing import Self

from pydantic import model_validator

from daq.methods.base.fields import entry
from daq.methods.base.guide import Guide
from daq.methods.base.method import Method
from daq.methods.bench import _pipetting
from daq.methods.bench._grading import dstu
from daq.text import Text
from daq.typed import Number


class _Dispersant(_pipetting.Pipette):
    # 25 cm³ of the 4 % solution in a litre (clause 6.3.1.3) put 0.025 g in a 25 cm³ pipette.
    dispersant_in_pipette_g: Number = entry(
        Text(
            "Dry dispersant in one pipette",
            "Сухой диспергатор в объёме пипетки",
            "Сухий диспергатор в об’ємі піпетки",
        ),
        "g",
        places=3,
        default=0.025,
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _default_follows_the_pipette(self) -> Self:
        if "dispersant_in_pipette_g" not in self.model_fields_set:
            self.dispersant_in_pipette_g = self.pipette_cm3 / 1000
            self.model_fields_set.remove("dispersant_in_pipette_g")  # the journal shows it as assumed
        return self


class PipetteSheet(_Dispersant, _pipetting.PipettingSheet):
    pass


class Setup(_Dispersant, _pipetting.Setup):
    pass


METHOD = Method(
    "pipette",
    Text(
        "Grain size by pipette",
        "Гранулометрический состав, пипеточный метод",
        "Гранулометричний склад, піпеточний метод",
    ),
    dstu("6.3"),
    PipetteSheet,
    lambda sheet: _pipetting.calculate(sheet, sheet.dispersant_in_pipette_g),
)
GUIDE = Guide(PipetteSheet, Setup, _pipetting.script)
