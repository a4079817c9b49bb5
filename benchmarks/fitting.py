"""Time `rgraph fit` on 100,000 generated records, from the start of the process to its end.

The target for each fit of a CSV file is 10 s; the exit status is 1 if that is missed.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
from control_module_records import records
from timing import RGRAPH, run

SIZE = 100_000
TARGET_SECONDS = 10.0
RUNS = (
    "lives.csv --model weibull",
    "lives.csv --model best --by field --mode mode",
    "lives.csv --model kaplan-meier --by field",
    "lives.csv --model weibull --covariate depth --covariate field",
    "lives.csv --model cox --covariate depth --covariate field",
    "repairs.csv --model power-law",
    "lives.xlsx --model weibull",
)


def write_tables(folder: Path) -> None:
    text = records(SIZE)
    (folder / "lives.csv").write_text(text)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in csv.reader(text.splitlines()):
        sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(folder / "lives.xlsx")
    ages = np.sort(5e4 * np.random.default_rng(0).random((SIZE // 50, 50)) ** (1 / 1.5))
    rows = (f"{system},{age:.2f},1\n" for system, row in enumerate(ages) for age in row)
    (folder / "repairs.csv").write_text("system,time (h),failed\n" + "".join(rows))


def measure(arguments: str, folder: Path) -> float:
    done = run(*RGRAPH, "fit", *arguments.split(), cwd=folder)
    print(f"{arguments:64} {done.wall:5.1f} s ({done.cpu:.1f} s CPU)", flush=True)
    return done.wall


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_tables(Path(name))
        seconds = {arguments: measure(arguments, Path(name)) for arguments in RUNS}
    sys.exit(any(wall > TARGET_SECONDS for fit, wall in seconds.items() if ".csv" in fit))
