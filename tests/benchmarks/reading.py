"""`fptas test` on a million rows, against the csv module; and how soon the caps refuse."""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import ROOT, duration, line, within

ROWS = 10**6
PLAIN = """
import csv, sys
rows = csv.reader(open(sys.argv[1], newline=""))
next(rows)
values = [{}(row[-2]), float(row[-1])) for row in rows]
"""
COMMAND = """
import atexit, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
from fptas_core._cli.commands import main
from tests.benchmarks.measuring import peak_megabytes
atexit.register(lambda: print(peak_megabytes()))
main(sys.argv[1:])
"""


def process(script, *arguments):
    """Seconds, exit status and the last line printed."""
    start = time.perf_counter()
    command = [sys.executable, "-c", script, *map(os.fspath, arguments)]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return time.perf_counter() - start, result.returncode, result.stdout.strip().split("\n")[-1]


def tables():
    """A name, the options, the header, and the rows."""
    x, y = np.random.default_rng(0).lognormal(3, 1, (2, ROWS)).tolist()
    yield "two columns of cents", [], "x,y", map("{:.2f},{:.2f}".format, x, y)
    yield "two columns as pandas saves them", [], ",x,y", map("{},{},{}".format, range(ROWS), x, y)
    rows = map('"{}",{:.15g},{:.15g}'.format, range(1, ROWS + 1), x, y)
    yield "two columns as R saves them, paired", ["--paired"], '"","x","y"', rows
    yield "two columns of 19 digits", [], "x,y", map("{:.18e},{:.18e}".format, x, y)
    rows = (f"{'ab'[i % 2]},{value:.2f}" for i, value in enumerate(x))
    yield "values and groups, ranks", ["--ranks"], "diet,gain", rows
    rows = (f"P{i // 2},{'ab'[i % 2]},{value:.2f}" for i, value in enumerate(x))
    yield "values, groups and subjects, paired", ["--paired"], "who,time,score", rows


def large_files():
    yield "11 million lines", b"123456\n" * 11_000_000
    yield "11 million numbers on a line", b"123456," * 11_000_000
    yield "11 million numbers in JSON", b"[" + b"123456," * 11_000_000 + b"1]"
    yield "100 MB of empty lines", b"\n" * 10**8
    yield "250 MB of lines, packed", gzip.compress(b"1\n" * 500_000) * 250
    yield "4 GB, packed", gzip.compress(b"1\n" * 500_000) * 4000


def reading():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, options, header, rows in tables():
            path.write_text("\n".join([header, *rows]))
            plain = PLAIN.format("(float" if header.endswith(("y", '"')) else "(str")
            runs = [
                (process(COMMAND, "test", path, *options), process(plain, path)) for _ in range(2)
            ]
            assert {run[1] for pair in runs for run in pair} == {0}, name
            ours, theirs = map(min, zip(*runs, strict=True))
            within(f"a million rows: {name}", ours[0], theirs[0], 6)
            line("", f"{float(ours[2]):.0f} MB", "< 500 MB", float(ours[2]) < 500)
        for name, data in large_files():
            path.write_bytes(data)
            seconds, status, peak = process(COMMAND, "knapsack", path, "--capacity=1")
            measured = f"status {status} in {duration(seconds)}, {float(peak):.0f} MB"
            line(f"refusing {name}", measured, "< 5 s", status == 2 and seconds < 5)
