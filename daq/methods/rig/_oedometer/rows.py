"""The deformation at each reading time, net of the rig's own, as the annexes' journals give it."""

from collections.abc import Iterator

from daq.methods.base.method import Workings
from daq.methods.base.outcome import Column
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.methods.rig._apparatus import apparatus_mm
from daq.methods.rig._oedometer import fields

_STRAIN = Column(fields.STRAIN, places=4)


def strain_rows(
    run: RunRecord,
    height_mm: float | None,
    strain: Column = _STRAIN,
    sign: int = 1,
    unloaded_mm: float | None = None,
) -> Workings:
    """`sign` is -1 where swelling counts as positive. `unloaded_mm` corrects a stage with no pressure."""
    columns = [Column(fields.APPARATUS, "mm", 3), Column(fields.DEFORMATION, "mm", 3), strain]

    def worked(row: Row, zero: float | None, rig_mm: float | None) -> list[float | None]:
        if zero is None or "gauges" not in row.values:
            return [None] * len(columns)
        net = sign * (row.values["gauges"] - zero - (rig_mm or 0))
        return [None if rig_mm is None else sign * rig_mm, net, net / height_mm if height_mm else None]

    cells, before = [], None
    for stage, zero in _zeros(run):
        pressure, unloading = stage.step.pressure_mpa, stage.step.tag == "unload"
        rig_mm = unloaded_mm if pressure is None else apparatus_mm(run.apparatus, pressure, unloading)
        # A stage's first row was read before its load went on.
        cells.append([worked(row, zero, rig_mm if row.time_s else before) for row in stage.rows])
        before = rig_mm
    return Workings(columns, cells)


def _zeros(run: RunRecord) -> Iterator[tuple[StageRecord, float | None]]:
    """The reading of no deformation. It moves when the ring is put back after a weighing (5.4.30)."""
    stages = [stage for stage in run.stages if stage.step.tag != "saturate"]
    zero = left_at = stages[0].start.values.get("gauges") if stages else None
    for stage in run.stages:
        tag, end = stage.step.tag, stage.end.values.get("gauges")
        if tag == "restore":
            zero = None if zero is None or end is None or left_at is None else zero + end - left_at
        elif stage.step.pressure_mpa is not None:
            left_at = end
        yield stage, None if tag == "restore" else zero
