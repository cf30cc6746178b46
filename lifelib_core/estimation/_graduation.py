"""Whittaker–Henderson graduation by Poisson likelihood, with the smoothing chosen by marginal likelihood."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from lifelib_core._errors import LifelibError
from lifelib_core.estimation._validity import normal_quantile
from lifelib_core.models._arrays import Floats, Immutable, age_index, number
from lifelib_core.models.tables._life_table import LifeTable

_STIFFEST = 1e10  # times the deaths in a group: a straight line, beyond which the equations lose their digits


class Graduation(Immutable):
    """Smooth central rates, as `Experience.graduate` returns them.

    >>> smooth = ll.Experience(range(60, 65), [9, 14, 10, 17, 15], [1000] * 5).graduate()
    >>> round(smooth.table.central_rate(62), 4)
    0.0128
    """

    smoothing: float
    """The weight of roughness against likelihood."""
    degrees_of_freedom: float
    """The effective number of parameters: 2 for a straight line, and one for each age with no smoothing."""

    def __init__(
        self, _edges: Floats, _counts: Floats, _logs: Floats, _errors: Floats, _smoothing: float, _freedom: float
    ) -> None:
        self._edges, self._counts, self._logs, self._errors = _edges, _counts, _logs, _errors
        self.smoothing, self.degrees_of_freedom = _smoothing, _freedom

    @cached_property
    def table(self) -> LifeTable:
        """The life table with the smooth rates, and a constant force within each group."""
        return LifeTable.from_m(np.exp(self._logs), self._edges)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """By age: the counts, the `crude` rate, the smooth rate `m` with its `se` and interval, and `q`.

        >>> list(ll.Experience(range(60, 64), [9, 14, 10, 17], [1000] * 4).graduate().to_frame())
        ['deaths', 'exposure', 'crude', 'm', 'se', 'lower', 'upper', 'q']
        """
        (deaths, exposure), m = self._counts, np.exp(self._logs)
        factor = np.exp(np.minimum(normal_quantile(level) * self._errors, 700))
        columns = {"deaths": deaths, "exposure": exposure, "crude": deaths / np.where(exposure > 0, exposure, np.nan)}
        columns |= {"m": m, "se": m * self._errors, "lower": m / factor, "upper": m * factor}
        return pd.DataFrame(columns | {"q": -np.expm1(-m * np.diff(self._edges))}, age_index(self._edges[:-1]))

    def __repr__(self) -> str:
        return f"Graduation(smoothing={self.smoothing:.4g}, degrees_of_freedom={self.degrees_of_freedom:.3g})"


class _Smoother:
    """Newton's method for the logarithms of the rates. Each search starts from the last answer."""

    def __init__(self, middles: Floats, deaths: Floats, exposure: Floats) -> None:
        self.deaths, self.exposure = deaths, exposure
        # Second differences, which for uneven groups vanish on a straight line in age too.
        gaps = np.diff(middles) / np.median(np.diff(middles))
        weight = np.sqrt(2 / (gaps[:-1] + gaps[1:]))
        self.stencil = weight * np.array([1 / gaps[:-1], -1 / gaps[:-1] - 1 / gaps[1:], 1 / gaps[1:]])
        self.bands = np.zeros((3, deaths.size))  # the penalty's diagonal and the two below it
        for i in range(3):
            for j in range(i, 3):
                self.bands[j - i, i : deaths.size - 2 + i] += self.stencil[i] * self.stencil[j]
        seen = deaths > 0
        line = np.polyfit(middles[seen], np.log(deaths[seen] / exposure[seen]), 1, w=np.sqrt(deaths[seen]))
        self.logs: Floats = line[0] * middles + line[1]

    def _loss(self, logs: Floats, smoothing: float) -> tuple[float, Floats, Floats]:
        rough = self.stencil[0] * logs[:-2] + self.stencil[1] * logs[1:-1] + self.stencil[2] * logs[2:]
        expected = self.exposure * np.exp(logs)
        return float(expected.sum() - self.deaths @ logs + smoothing / 2 * (rough @ rough)), expected, rough

    def solve(self, smoothing: float) -> float:
        """Sets `logs`, `expected` and the Cholesky `factor`. Returns minus the log of Laplace's marginal likelihood."""
        from scipy.linalg.lapack import dpbsv

        loss, self.expected, rough = self._loss(self.logs, smoothing)
        for _ in range(200):
            slope, pull = self.deaths - self.expected, smoothing * rough * self.stencil
            slope[:-2] -= pull[0]
            slope[1:-1] -= pull[1]
            slope[2:] -= pull[2]
            matrix = smoothing * self.bands
            matrix[0] += self.expected
            self.factor, step, failed = dpbsv(matrix, slope, lower=1)
            if failed:
                break
            if (size := np.abs(step).max()) < 1e-7:
                self.logs = self.logs + step
                return loss + float(np.log(self.factor[0]).sum()) - (slope.size - 2) / 2 * math.log(smoothing)
            for _ in range(40):
                trial = self._loss(self.logs + step, smoothing)
                if size < 1e-3 or trial[0] <= loss:
                    break
                step = step / 2
            self.logs, (loss, self.expected, rough) = self.logs + step, trial
        raise LifelibError(f"With a smoothing of {smoothing:g} these rates do not settle: try a larger one.")

    def best_smoothing(self, stiffest: float) -> float:
        from scipy.optimize import minimize_scalar

        # The criterion is flat towards a straight line and can have two dips, so it is scanned first.
        scan = np.linspace(math.log(stiffest), math.log(0.01), 10)
        best = int(np.argmin([self.solve(math.exp(value)) for value in scan]))
        if best == 0:
            return stiffest
        bounds = scan[min(best + 1, scan.size - 1)], scan[best - 1]
        found = minimize_scalar(
            lambda value: self.solve(math.exp(value)), bounds=bounds, method="bounded", options={"xatol": 1e-4}
        )
        return math.exp(found.x)


def graduate(edges: Floats, deaths: Floats, exposure: Floats, smoothing: float | None) -> Graduation:
    from scipy.linalg import cho_solve_banded

    count = deaths.size - int(edges[-1] == np.inf)
    if count < 3 or np.count_nonzero(deaths[:count]) < 2:
        raise LifelibError("Graduation needs three closed age groups or more, with deaths in two of them.")
    if count < deaths.size and not deaths[-1]:
        raise LifelibError(
            f"The open group {edges[-2]:g}+ has no deaths, and is not smoothed: widen it with regrouped()."
        )
    smoother = _Smoother((edges[:count] + edges[1 : count + 1]) / 2, deaths[:count], exposure[:count])
    stiffest = _STIFFEST * float(deaths[:count].mean())
    with np.errstate(all="ignore"):
        smoothing = smoother.best_smoothing(stiffest) if smoothing is None else number("smoothing", smoothing, above=0)
        smoother.solve(min(smoothing, stiffest))
    variances = np.diag(cho_solve_banded((smoother.factor, True), np.eye(count), check_finite=False))
    logs = np.append(smoother.logs, np.log(deaths[count:] / exposure[count:]))  # an open group keeps its crude rate
    errors = np.sqrt(np.append(variances, 1 / deaths[count:]))
    freedom = float(variances @ smoother.expected) + deaths.size - count
    return Graduation(edges, np.array([deaths, exposure]), logs, errors, smoothing, freedom)
