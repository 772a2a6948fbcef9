"""The rule beside two simpler ones on noisy stages: `python -m tests.stabilization.rule_comparison`."""

from random import Random
from statistics import median

from daq.stabilization import Detector, nanometres
from tests.stabilization.forecast_error import consolidation

PATIENCE_MIN = 100 * 60


def delays(seed):
    """Each rule's verdict in hours after the noiseless curve meets the criterion, or None."""
    random = Random(seed)
    criterion, curve = consolidation(random)
    window, limit, detector = criterion.window_ms // 60_000, criterion.limit_nm, Detector(criterion)
    due = window
    while abs(curve(due / 60) - curve((due - window) / 60)) > criterion.limit_mm:
        due += 1
    raw = [nanometres(round(curve(m / 60) + random.gauss(0, 0.002), 3)) for m in range(due + PATIENCE_MIN)]
    minutes = range(window, len(raw))
    verdicts = {
        "two ends": (m for m in minutes if abs(raw[m] - raw[m - window]) <= limit),
        "raw span": (m for m in minutes if max(held := raw[m - window : m + 1]) - min(held) <= limit),
        "the rule": (m for m, value in enumerate(raw) if detector.add(m * 60_000, value)),
    }
    return {name: next(((m - due) / 60 for m in found), None) for name, found in verdicts.items()}


if __name__ == "__main__":
    runs = [delays(seed) for seed in range(25)]
    for name in runs[0]:
        hours = [run[name] for run in runs if run[name] is not None]
        print(
            f"{name}: {len(hours)} verdicts, {sum(delay < 0 for delay in hours)} early,",
            f"median {median(hours):+.1f} h, from {min(hours):+.1f} to {max(hours):+.1f} h",
        )
