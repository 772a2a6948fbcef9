"""Consolidation under one load, of one specimen or of twins: GOST R 54477-2011."""

from daq.methods.base.method import Method
from daq.methods.rig._oedometer.properties import COMPOSITION_BLANKS
from daq.methods.rig.consolidation.procedure import PROCEDURE
from daq.methods.rig.consolidation.results import OVERRIDABLE, calculate
from daq.methods.rig.consolidation.sheet import ConsolidationSheet
from daq.text import Text

METHOD = Method(
    id="consolidation",
    title=Text("Consolidation test", "Консолидационное испытание", "Консолідаційне випробування"),
    standard=Text(
        "GOST R 54477-2011, 5.4.13–5.4.27, 5.5.5–5.5.10, annexes Д, К",
        "ГОСТ Р 54477-2011, 5.4.13–5.4.27, 5.5.5–5.5.10, приложения Д, К",
        "ГОСТ Р 54477-2011, 5.4.13–5.4.27, 5.5.5–5.5.10, додатки Д, К",
    ),
    sheet=ConsolidationSheet,
    calculate=calculate,
    procedure=PROCEDURE,
    overridable=OVERRIDABLE,
    blanks=COMPOSITION_BLANKS,
)
