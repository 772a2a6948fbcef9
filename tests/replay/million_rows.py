"""Time and peak memory of `soildaq replay` on long simulated files: python -m tests.replay.million_rows"""

import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter

from daq.records import iso_time

START_MS = 1_767_603_600_000
# Read from within, because the peak that a parent is told includes its own.
MEASURED = """
import atexit, re, sys, time
from daq.cli.main import main

@atexit.register
def report():
    peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    print(f"CPU {time.process_time():.1f} s, peak {peak_kb / 1024:.0f} MiB", file=sys.stderr)

main()
"""


def readings(count):
    noise = random.Random(1)
    return ((n, round(0.1 * math.log1p(n / 60) + noise.gauss(0, 0.002), 3)) for n in range(count))


def write_text(path, count, header, line):
    with path.open("w", encoding="cp1251") as file:
        print(header, file=file)
        for second, mm in readings(count):
            print(line(second, mm), file=file)


def elapsed(path, count):
    write_text(path, count, "time_s,value_mm", "{},{}".format)


def export(path, count):
    header = "seq,time,value,unit,quality"
    write_text(path, count, header, lambda n, mm: f"{n},{iso_time(START_MS + 1000 * n)},{mm},mm,good")


def journal(path, count):
    def line(second, mm):
        stamp = time.strftime("%d.%m.%Y;%H:%M:%S", time.gmtime(START_MS // 1000 + second))
        return stamp + f";{mm};{mm + 1:.3f}".replace(".", ",")

    write_text(path, count, "Дата;Время;Индикатор 1, мм;Индикатор 2, мм", line)


def workbook(path, count):
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time_s", "value_mm"])
        for row in readings(count):
            sheet.write_row(row[0] + 1, 0, row)


def main():
    for write in (elapsed, export, journal, workbook):
        for count in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "readings")
                write(path, count)
                started = time.monotonic()
                command = [sys.executable, "-c", MEASURED, "replay", path, "--criterion", "swelling"]
                result = subprocess.run(command, capture_output=True, text=True, check=True)
                print(
                    f"{write.__name__}, {count} rows: {time.monotonic() - started:.1f} s,",
                    result.stderr,
                    end="",
                )


if __name__ == "__main__":
    main()
