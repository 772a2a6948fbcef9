"""Water-stable microaggregates by pipette: no dispersant, and so no correction for it."""

from daq.methods.base.guide import Guide
from daq.methods.base.method import Method
from daq.methods.bench._grading import dstu
from daq.methods.bench._pipetting import PipettingSheet, Setup, calculate, script
from daq.text import Text

METHOD = Method(
    "microaggregate",
    Text("Microaggregate composition", "Микроагрегатный состав", "Мікроагрегатний склад"),
    dstu("6.4"),
    PipettingSheet,
    calculate,
)
GUIDE = Guide(PipettingSheet, Setup, script)
