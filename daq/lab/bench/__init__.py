"""Guided sheets at the bench: a plug-in of the lab."""

from daq.lab.bench.bench import Bench

__all__ = ["Bench"]
