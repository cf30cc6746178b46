"""Laws for the whole of life, from birth to old age."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from lifelib_core.models._arrays import Floats, read_only
from lifelib_core.models._numerics import compensated_sums, mean_decay
from lifelib_core.models.laws._fitting import Law
from lifelib_core.models.laws._search import ABOVE_ONE, POSITIVE, Observed, Range

_YEARS = read_only(np.arange(301.0))


@dataclass(frozen=True)
class Siler(Law):
    """μₓ = a1·exp(−b1·x) + a2 + a3·exp(b3·x): the risks of immaturity, of accident and of age.

    >>> round(ll.Siler(0.05, 2, 0.001, 2e-5, 0.1).force(0), 5)
    0.05102
    """

    a1: float
    b1: float
    a2: float
    a3: float
    b3: float
    _ranges: ClassVar = {
        "a1": Range(0, linear=1e-4),
        "b1": Range(0.01, 50),
        "a2": Range(0, linear=1e-4),
        "a3": POSITIVE,
        "b3": Range(1e-4, strict=True),
    }

    def __post_init__(self) -> None:
        self._check(b1=0, a3=0, b3=0)
        self._check_not_negative("a1", "a2")

    @classmethod
    def _starts(cls, observed: Observed) -> list[tuple[float, ...]]:
        B, c = observed.gompertz(youngest=50)
        return [(2 * observed.rate_between(0, 1), 2, observed.rate_between(5, 15) / 2, B, math.log(c))]

    def _force(self, x: Floats) -> Floats:
        return self.a1 * np.exp(-self.b1 * x) + self.a2 + self.a3 * np.exp(self.b3 * x)

    def _cumulative_force(self, x: Floats, t: Floats) -> Floats:
        early = self.a1 * np.exp(-self.b1 * x) * mean_decay(self.b1 * t)
        late = self.a3 * np.exp(self.b3 * x) * mean_decay(-self.b3 * t)
        return np.asarray(t * (early + self.a2 + late))


@dataclass(frozen=True)
class HeligmanPollard(Law):
    """qₓ / pₓ = A^((x + B)^C) + D·exp(−E·ln²(x / F)) + G·Hˣ at whole ages: childhood, the accident hump, and age.

    The formula gives yearly rates, so the force is constant within each year of age, and from age 300 on.

    >>> law = ll.HeligmanPollard(0.0016, 0.0011, 0.111, 0.0016, 16.7, 20, 5e-5, 1.107)
    >>> round(law.death_probability(60), 5)
    0.02183
    """

    A: float
    B: float
    C: float
    D: float
    E: float
    F: float
    G: float
    H: float
    # The bounds on E and F keep the hump from doing the work of the other two terms.
    _ranges: ClassVar = {
        "A": Range(1e-9, 0.99),
        "B": Range(1e-9, 5),
        "C": Range(0.01, 2),
        "D": Range(0, 1, linear=1e-5),
        "E": Range(0.5, 100),
        "F": Range(10, 50),
        "G": POSITIVE,
        "H": ABOVE_ONE,
    }
    _breaks = _YEARS

    def __post_init__(self) -> None:
        self._check(A=0, C=0, E=0, F=0, G=0, H=1)
        self._check_not_negative("B", "D")

    @classmethod
    def _starts(cls, observed: Observed) -> list[tuple[float, ...]]:
        child, hump = observed.rate_between(1, 2), observed.rate_between(18, 30) / 2
        return [(child, 0.03, 0.12, hump, E, F, *observed.gompertz(youngest=50)) for E, F in [(10, 21), (2, 35)]]

    @cached_property
    def _yearly(self) -> tuple[Floats, Floats, Floats]:
        """Each year's force, and its running total with the rounding error of that."""
        x = _YEARS
        with np.errstate(all="ignore"):
            hump = self.D * np.exp(-self.E * np.log(x / self.F) ** 2)
            early = np.log1p(self.A ** (x + self.B) ** self.C + hump)
        forces = np.logaddexp(early, math.log(self.G) + x * math.log(self.H))
        return forces, *compensated_sums(forces)

    def _force(self, x: Floats) -> Floats:
        return np.asarray(self._yearly[0][np.minimum(x, _YEARS[-1]).astype(np.intp)])

    def _cumulative_force(self, x: Floats, t: Floats) -> Floats:
        forces, sums, errors = self._yearly
        first, last = (np.minimum(age, _YEARS[-1]).astype(np.intp) for age in np.broadcast_arrays(x, x + t))
        whole = (sums[last] - sums[first + 1]) + (errors[last] - errors[first + 1])
        across = forces[first] * (first + 1 - x) + whole + forces[last] * np.maximum(t - (last - x), 0)
        return np.asarray(np.where(last > first, across, forces[first] * t))
