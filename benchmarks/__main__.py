"""`python -m benchmarks [NAME…]`: measure, and print each figure beside its target."""

import argparse
import os
import platform
import re
import sqlite3
import sys
import tempfile
from pathlib import Path

from benchmarks import backlog, disk, full_lab, gateway, rs485, year
from benchmarks.figures import BenchmarkError
from daq.logs import configure_logs

BENCHMARKS = {
    "gateway": gateway.measure,
    "lab": full_lab.measure,
    "scale": full_lab.measure_scaled,
    "rs485": rs485.measure,
    "disk": disk.measure,
    "year": year.measure,
    "backlog": backlog.measure,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--seconds", type=positive, help="how long to measure, in place of each one's own")
    parser.add_argument("--times", type=positive, default=10, help="scale: how many full labs (10)")
    parser.add_argument("--days", type=positive, default=365, help="year: days of stored readings (365)")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}. The names are {', '.join(BENCHMARKS)}.")
    return options


def positive(typed: str) -> int:
    if int(typed) < 1:
        raise ValueError(typed)
    return int(typed)


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"load {os.getloadavg()[0]:.1f}; Python {platform.python_version()}, "
        f"SQLite {sqlite3.sqlite_version}. The instruments are simulated."
    )


def main() -> int:
    """1 if a target was missed or a benchmark could not be run."""
    options, missed = parse_arguments(), False
    configure_logs("warning")
    print(describe_machine())
    for name in options.names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        with tempfile.TemporaryDirectory(prefix="soildaq-benchmark-") as folder:
            try:
                for figure in BENCHMARKS[name](Path(folder), options):
                    print(f"  {figure}", flush=True)
                    missed |= figure.missed
            except BenchmarkError as error:
                print(f"  {error}", file=sys.stderr)
                missed = True
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
