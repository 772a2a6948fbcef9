"""Criteria, the detector and its forecast: pure, and handed their times."""

from daq.stabilization.criteria import CRITERIA, Criterion, nanometres, parse_criterion
from daq.stabilization.detector import Detector, Evidence

__all__ = ["CRITERIA", "Criterion", "Detector", "Evidence", "nanometres", "parse_criterion"]
