"""Spoils one formula at a time, in a lesson or in the core, and reports which claims fail."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The notebook to run, whether the formula is in its lesson or in the core, the formula, and a wrong one.
FAULTS = [
    ("textbook", "lesson", "(t - s) * q / (1 - s * q)", "(t - s) * q / (1 - t * q)"),
    ("textbook", "lesson", "c**x * (c**t - 1))", "c**x * c**t)"),
    ("textbook", "lesson", "row[0] / (1 - rate)", "row[0] * (1 + rate)"),
    ("textbook", "lesson", "delta = 1 + np.log", "delta = 0 + np.log"),
    ("textbook", "core", "radix = later.l[k] / p.prod()", "radix = later.l[k] * (2 - p).prod()"),
    ("textbook", "core", "return 2 * (integrate(early", "return 1 * (integrate(early"),
    ("hossain", "lesson", "2 * deaths_in_year - flows[0]", "2 * deaths_in_year + flows[0]"),
    ("hossain", "lesson", "(t - t**2 / 2) * B[x]", "(t - t**2) * B[x]"),
    ("hossain", "lesson", "flow(x, t + u / 2)", "flow(x, t + u)"),
    ("hossain", "lesson", "(3 * t**2 - 2 * t**3)", "(2 * t**2 - t**3)"),
    (
        "hossain",
        "core",
        "Cubic(intervals, forces[:-1], forces[1:] * intervals.p)",
        "Cubic(intervals, forces[:-1], forces[1:])",
    ),
    ("mccutcheon", "lesson", "np.exp(believed * x) * phi", "np.exp(-believed * x) * phi"),
    ("mccutcheon", "lesson", "weights = np.exp(-r * t)", "weights = np.exp(r * t)"),
    ("mccutcheon", "lesson", "np.exp(-z - z**2 / 2)", "np.exp(-z - z**2)"),
    ("mccutcheon", "core", "return 1 / float(self._living(0, np.inf))", "return 1 / float(self._living(1, np.inf))"),
    ("mccutcheon", "core", "return m + self._shift", "return m + self._shift / 2"),
    ("sundt", "lesson", "high = at_birth * np.exp(-gap)", "high = at_birth * np.exp(-0.9 * gap)"),
    ("sundt", "lesson", "np.exp(gap - new_gap)", "np.exp(gap)"),
    ("sundt", "lesson", "left - at_birth / (1 - at_birth)", "left - 1 / (1 - at_birth)"),
    ("sundt", "lesson", "extra = alpha_new + epsilon", "extra = alpha_new + epsilon / 2"),
    (
        "sundt",
        "core",
        "self._base._hazard(self._aged(x), t) + self._extra * t",
        "self._base._hazard(self._aged(x), t) + self._extra * t * 0.99",
    ),
    ("hoem", "lesson", "(1 - D) * dying(q, assumption, t, 1) - D", "dying(q, assumption, t, 1) - D"),
    ("hoem", "lesson", "s, t + (1 - t) * D) - D", "s, t) - D"),
    ("hoem", "lesson", "middles < 0.5, 1, 1 - leavers", "middles < 0.5, 1, 1"),
    ("hoem", "core", "(1 + died) / (1 - q + t * q)", "(1 + died) / (1 - t * q)"),
]


def holder(root: Path, notebook: str, place: str, formula: str) -> Path:
    """The one file that has the formula."""
    paths = root.glob(f"notebooks/{notebook}*.ipynb" if place == "lesson" else "lifelib_core/**/*.py")
    (path,) = (path for path in paths if formula in path.read_text(encoding="utf-8"))
    return path


def outcome(fault: tuple[str, str, str, str]) -> str:
    notebook, place, formula, wrong = fault
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("lifelib_core", "notebooks"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        path = holder(Path(scratch), notebook, place, formula)
        path.write_text(path.read_text(encoding="utf-8").replace(formula, wrong, 1), encoding="utf-8")
        command = [sys.executable, "-c", "from lifelib_core.cli import main; main()", "run", notebook]
        # Not from the copy's root: a kernel drops its working folder from the import path.
        done = subprocess.run(
            command,
            cwd=Path(scratch, "notebooks"),
            env=os.environ | {"PYTHONPATH": scratch},
            capture_output=True,
            text=True,
        )
    failed = re.search(r"claims failed: (.*)\. See", done.stderr)
    return f"caught by {failed[1]}" if failed else f"NOT CAUGHT by a claim: {done.stderr.splitlines()[-1]}"


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(outcome, FAULTS))
    for (notebook, place, formula, _), result in zip(FAULTS, outcomes, strict=True):
        print(f"{notebook}, {place}: {formula}\n    {result}")
    print(f"{sum(result.startswith('caught') for result in outcomes)} of {len(FAULTS)} caught")
