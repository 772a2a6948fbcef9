"""Relative collapse by pressure, from twins at natural moisture and soaked (GOST 23161-78, 4.2)."""

from daq.methods.base.method import Method
from daq.methods.rig._oedometer.collapse import BLANKS
from daq.methods.rig.collapse_two_curves.procedure import PROCEDURE
from daq.methods.rig.collapse_two_curves.results import INITIAL_KEY, calculate
from daq.methods.rig.collapse_two_curves.sheet import TwoCurvesSheet
from daq.text import Text

METHOD = Method(
    id="collapse-two-curves",
    title=Text(
        "Collapse by two curves",
        "Просадочность по схеме «двух кривых»",
        "Просадність за схемою «двох кривих»",
    ),
    standard=Text(
        "GOST 23161-78, 4.2, 5.1–5.5", "ГОСТ 23161-78, 4.2, 5.1–5.5", "ГОСТ 23161-78, 4.2, 5.1–5.5"
    ),
    sheet=TwoCurvesSheet,
    calculate=calculate,
    procedure=PROCEDURE,
    overridable=(INITIAL_KEY,),
    blanks=BLANKS,
)
