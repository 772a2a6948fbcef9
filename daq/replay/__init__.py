"""Recorded files: reading them as people save them, and judging them with the daemon's detector."""

from daq.replay.judge import Stage, judge
from daq.replay.options import Options
from daq.replay.recording import Recording

__all__ = ["Options", "Recording", "Stage", "judge"]
