"""Timing contenders side by side, and the rows of the report."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    work: str
    ours: str
    other: str
    ratio: str
    target: str
    met: str


def race(*contenders: Callable[[], object], rounds: int = 9, calls: int = 1) -> list[float]:
    """Median seconds a call. The contenders take turns, after one untimed round, so they share any noise."""
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for contender, seconds in zip(contenders, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                contender()
            seconds.append((time.perf_counter() - start) / calls)
    return [statistics.median(seconds[1:]) for seconds in times]


def duration(seconds: float) -> str:
    unit, scale = next((u, s) for u, s in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)] if seconds >= s)
    return f"{seconds / scale:.3g} {unit}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB"


def at_most(work: str, ours: float, name: str, other: float, limit: float, show=duration) -> Row:
    met = "yes" if ours <= limit * other else "**no**"
    return Row(work, show(ours), f"{name} {show(other)}", f"{ours / other:.2f}×", f"at most {limit:.3g}×", met)


def faster(work: str, ours: float, name: str, other: float, factor: float) -> Row:
    met = "yes" if other >= factor * ours else "**no**"
    return Row(
        work,
        duration(ours),
        f"{name} {duration(other)}",
        f"{other / ours:.{int(other < 10 * ours)}f}× faster",
        f"{factor}× faster",
        met,
    )


def agree(ours, theirs, tolerance: float = 1e-9) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=tolerance)
