"""The forecast's error on simulated stages: `python -m tests.stabilization.forecast_error [STAGE.csv]`."""

import csv
import sys
from bisect import bisect_right
from math import exp, log10, pi, sqrt
from pathlib import Path
from random import Random
from statistics import median, quantiles

from daq.stabilization import CRITERIA, Detector, nanometres
from daq.stabilization.forecast import Forecaster

HOUR_MS = 3_600_000
SHARES = (0.25, 0.5, 0.75)


def consolidation(random):
    """Terzaghi's curve with creep that is linear in log time, in mm by hours."""
    primary, t90, creep = random.uniform(0.2, 1), 0.2 * 40 ** random.random(), random.uniform(0.01, 0.06)

    def settlement(hours):
        factor = 0.848 * hours / t90
        degree = sqrt(4 * factor / pi) if factor < 0.213 else 1 - 8 / pi**2 * exp(-(pi**2) / 4 * factor)
        return -primary * degree - creep * log10(1 + hours / t90)

    return CRITERIA[random.choice(["collapse", "compression-sandy-loam", "compression-clay"])], settlement


def swelling(random):
    """Hyperbolas, and their steeper and flatter kin, for which the forecaster has no shape."""
    total, half, power = random.uniform(0.3, 2), 0.5 * 10 ** random.random(), random.uniform(0.8, 1.4)
    return CRITERIA["swelling"], lambda hours: total * hours**power / (hours**power + half**power)


def simulated(soil, seed, every_ms=60_000):
    """A criterion and readings to 1 µm, with up to 2 µm of noise."""
    random = Random(seed)
    criterion, curve = soil(random)
    noise = random.uniform(0, 0.002)
    times = range(0, 1000 * HOUR_MS, every_ms)
    return criterion, ((t, nanometres(round(curve(t / HOUR_MS) + random.gauss(0, noise), 3))) for t in times)


def measured(path):
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    return CRITERIA["collapse"], [(round(float(t) * 1000), nanometres(float(mm))) for t, mm in rows]


def errors(criterion, readings):
    """At each share of the wait: the errors of the forecast and of the earliest time, over the wait."""
    detector, forecaster = Detector(criterion), Forecaster(criterion, 0)
    asked, answers = [], []
    for time, value in readings:
        forecaster.add(time, value)
        if detector.add(time, value):
            chosen = [answers[bisect_right(asked, share * time) - 1] for share in SHARES]
            return [[None if answer is None else answer / time - 1 for answer in pair] for pair in chosen]
        if not asked or time > max(asked[-1] * 1.04, criterion.window_ms / 5):
            earliest = detector.earliest_ms()
            asked.append(time)
            answers.append((forecaster.expected_ms(earliest), earliest))
    raise AssertionError("the stage was never stable")


if __name__ == "__main__":
    for soil in (consolidation, swelling):
        runs = [errors(*simulated(soil, seed)) for seed in range(1000, 1100)]
        for share, pairs in zip(SHARES, zip(*runs, strict=True), strict=True):
            told = [abs(error) for error, _ in pairs if error is not None]
            print(
                f"{soil.__name__} at {share:.0%}: told {len(told)} of {len(pairs)},",
                f"median {median(told):.0%}, 9 in 10 within {quantiles(told, n=10)[-1]:.0%};",
                f"earliest time alone {median(abs(error) for _, error in pairs):.0%}",
            )
    for name in sys.argv[1:]:
        print(name, errors(*measured(Path(name))))
