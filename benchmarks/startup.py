"""Importing the package, and running all the notebooks."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import nbformat
from timing import Row, at_most, race

BARE = """from lifelib_core.reproduction import Paper
paper = Paper()
paper.axes().plot([0, 1])
paper.show("line", "A line.")
paper.finish()"""


def command(*arguments):
    return lambda: subprocess.run(arguments, check=True, capture_output=True)


def rows() -> Iterator[Row]:
    ours, floor = race(
        *(command(sys.executable, "-c", f"import {names}") for names in ("lifelib_core", "numpy, pandas"))
    )
    yield at_most("`import lifelib_core`", ours, "`import numpy, pandas`", floor, 1.3)
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch) / f"bare{index}.ipynb" for index in range(5)]
        for path in paths:
            nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BARE)]), path)
        run = Path(sys.executable).with_name("lifelib-core"), "run", "--out", f"{scratch}/out"
        ours, floor = race(command(*run), command(*run, *paths), rounds=3)
    yield at_most("`lifelib-core run`, all five", ours, "five one-figure notebooks", floor, 3)
