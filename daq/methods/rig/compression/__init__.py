"""One-dimensional compression in steps: GOST R 54477-2011."""

from daq.methods.base.method import Method
from daq.methods.rig._oedometer.properties import COMPOSITION_BLANKS
from daq.methods.rig.compression.procedure import PROCEDURE
from daq.methods.rig.compression.results import OVERRIDABLE, calculate
from daq.methods.rig.compression.sheet import CompressionSheet
from daq.text import Text

METHOD = Method(
    id="compression",
    title=Text("Compression test", "Компрессионное испытание", "Компресійне випробування"),
    standard=Text(
        "GOST R 54477-2011, 5.4, 5.5, annexes А, Г, Ж",
        "ГОСТ Р 54477-2011, 5.4, 5.5, приложения А, Г, Ж",
        "ГОСТ Р 54477-2011, 5.4, 5.5, додатки А, Г, Ж",
    ),
    sheet=CompressionSheet,
    calculate=calculate,
    procedure=PROCEDURE,
    overridable=OVERRIDABLE,
    blanks=COMPOSITION_BLANKS,
)
