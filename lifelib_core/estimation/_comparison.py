"""Actual deaths against expected ones, and the usual tests of a graduation."""

from __future__ import annotations

import math
from html import escape

import numpy as np
import pandas as pd

from lifelib_core.estimation._validity import normal_quantile
from lifelib_core.models._arrays import Floats, Immutable, age_index, number

_FEWEST_EXPECTED = 5  # deaths in a cell of the tests


class Comparison(Immutable):
    """Actual against expected deaths, as `Experience.against` returns it.

    >>> found = ll.Experience([60, 61], [12, 18], [1000, 1000]).against(ll.ConstantForce(0.01))
    >>> found.actual, found.expected, round(found.lower, 3), round(found.upper, 3)
    (30.0, 20.0, 1.012, 2.141)
    """

    actual: float
    """The total of deaths, or of their amounts."""
    expected: float
    """The total that the model expects."""
    ratio: float
    """Actual over expected."""
    lower: float
    """The lower limit of the ratio."""
    upper: float
    """The upper limit of the ratio."""
    by_amounts: Comparison | None
    """The same with each life weighted by its amount, if the records have amounts."""

    def __init__(
        self, _ages: Floats, _columns: Floats, _level: float, _parameters: float, _by_amounts: Comparison | None
    ) -> None:
        # Rows of _columns: actual, expected, and the variance of actual under the model.
        self._ages, self._columns, self._level, self._parameters = _ages, _columns, _level, _parameters
        self.by_amounts, totals = _by_amounts, _columns.sum(axis=1)
        self.actual, self.expected = totals[:2].tolist()
        self.ratio, self.lower, self.upper = map(float, _ratios(totals, _level))

    @property
    def tests(self) -> pd.DataFrame:
        """The `statistic`, its `expected` value and `p` for the chi-square, signs and runs tests.

        Ages are pooled until each cell expects 5 deaths. Chi-square expects its degrees of freedom. Signs counts
        the cells above the model, and is two-sided. Runs counts the runs of one sign; p is the chance of so few.
        """
        from scipy import stats

        actual, expected, variance = _pooled(self._columns)
        z = (actual - expected) / np.sqrt(variance)
        freedom, above = z.size - self._parameters, z[np.abs(z) > 1e-9] > 0
        plus, minus = int(above.sum()), int((~above).sum())
        runs = int((above[1:] != above[:-1]).sum()) + bool(above.size)
        rows = {
            "chi-square": (z @ z, freedom, stats.chi2.sf(z @ z, freedom) if freedom > 0 else np.nan),
            "signs": (plus, above.size / 2, min(2 * stats.binom.cdf(min(plus, minus), above.size, 0.5), 1)),
            "runs": (runs, 1 + 2 * plus * minus / above.size if above.size else 0, _at_most_runs(runs, plus, minus)),
        }
        return pd.DataFrame(rows.values(), pd.Index(list(rows), name="test"), ["statistic", "expected", "p"], float)

    def to_frame(self) -> pd.DataFrame:
        """By age: `actual`, `expected`, their `ratio` with its interval, and the standardised deviation `z`.

        >>> ll.Experience([60], [12], [900]).against(ll.ConstantForce(0.01)).to_frame().z.round(9).tolist()
        [1.0]
        """
        actual, expected, variance = self._columns
        with np.errstate(all="ignore"):  # all the amounts at an age may be 0
            ratios = dict(zip(["ratio", "lower", "upper"], _ratios(self._columns, self._level), strict=True))
            z = (actual - expected) / np.sqrt(variance)
        return pd.DataFrame({"actual": actual, "expected": expected, **ratios, "z": z}, age_index(self._ages))

    def __repr__(self) -> str:
        return (
            f"Comparison({self.actual:.10g} actual / {self.expected:.2f} expected = {self.ratio:.3f}, from "
            f"{self.lower:.3f} to {self.upper:.3f})"
        )

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(repr(self))}</code></p>{self.tests.to_html()}"


def compare(
    ages: Floats,
    deaths: Floats,
    exposure: Floats,
    amounts: Floats | None,
    rates: Floats,
    level: float,
    parameters: float,
) -> Comparison:
    normal_quantile(level)
    number("parameters", parameters, above=-1)
    weighted = None
    if amounts is not None:
        weighted = Comparison(ages, np.array([amounts[0], *amounts[1:] * rates]), level, parameters, None)
    return Comparison(ages, np.array([deaths, exposure * rates, exposure * rates]), level, parameters, weighted)


def _ratios(columns: Floats, level: float) -> Floats:
    """The ratio and Poisson's exact limits. Amounts are first counted in units that give them Poisson's variance."""
    from scipy.special import gammaincinv

    actual, expected, variance = columns
    unit = variance / expected
    lower = np.where(actual > 0, gammaincinv(actual / unit, (1 - level) / 2), 0)
    return np.asarray(
        np.array([actual, unit * lower, unit * gammaincinv(actual / unit + 1, (1 + level) / 2)]) / expected
    )


def _pooled(columns: Floats) -> Floats:
    cells, cell = [], np.zeros(3)
    for column in columns.T:
        cell = cell + column
        if cell[1] ** 2 >= _FEWEST_EXPECTED * cell[2] > 0:
            cells.append(cell)
            cell = np.zeros(3)
    return np.array([*cells[:-1], cell + (cells[-1] if cells else 0)]).T


def _at_most_runs(runs: int, plus: int, minus: int) -> float:
    """Wald and Wolfowitz's exact distribution, given the number of each sign."""
    if not (plus and minus):
        return 1.0

    def ways(first: int, second: int) -> int:
        return math.comb(plus - 1, first - 1) * math.comb(minus - 1, second - 1)

    orders = sum(
        ways(count // 2, count - count // 2) + ways(count - count // 2, count // 2) for count in range(2, runs + 1)
    )
    return orders / math.comb(plus + minus, plus)
