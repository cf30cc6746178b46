"""Deaths and exposure by age: where individual records and population counts meet."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib_core._errors import LifelibError, LifelibWarning, shown
from lifelib_core.estimation._comparison import Comparison, compare
from lifelib_core.estimation._graduation import Graduation, graduate
from lifelib_core.estimation._separation import default_a
from lifelib_core.estimation._validity import normal_quantile
from lifelib_core.models._arrays import Floats, Immutable, age_index, interval_edges, require, rising_ages, vector
from lifelib_core.models._numerical_routes import roll_back
from lifelib_core.models._present_values import require_model
from lifelib_core.models._survival_model import SurvivalModel
from lifelib_core.models.laws._fitting import Model, poisson_fit, require_counts
from lifelib_core.models.laws._search import Observed
from lifelib_core.models.tables._from_columns import a_by_group, ages_of, checked_a, from_rates
from lifelib_core.models.tables._life_table import LifeTable

_FEWEST_YEARS, _FEWEST_DEATHS, _FEWEST_IN_OPEN_GROUP = 5000, 40, 5


class Experience(Immutable):
    """Deaths and central exposure, in years, by age group. Two can be added.

    `ages` are the groups' starts, as for `LifeTable.from_m`. One more age gives the end of the last group,
    which is open if that is inf.

    >>> counts = ll.Experience([60, 70, 80, np.inf], deaths=[100, 300, 600], exposure=[10_000, 8000, 4000])
    >>> counts + counts
    Experience(ages 60 to 80+, 2000 deaths, 44000.00 years)
    """

    ages: Floats
    """The edges of the age groups."""
    deaths: Floats
    """The deaths in each group."""
    exposure: Floats
    """The years lived in each group."""

    def __init__(
        self,
        ages: ArrayLike,
        deaths: ArrayLike,
        exposure: ArrayLike,
        *,
        _amounts: Floats | None = None,
        _source: Mapping[str, str] | None = None,
    ) -> None:
        starts = ages_of(deaths, ages, exposure=exposure)
        self.deaths, self.exposure = vector("deaths", deaths), vector("exposure", exposure)
        if self.deaths.size != self.exposure.size:
            raise LifelibError(f"There are {self.deaths.size} deaths but {self.exposure.size} exposures.")
        self.ages = interval_edges(starts, self.deaths.size, "deaths", open_end=True)
        require_counts(self.ages[:-1], self.deaths, self.exposure)
        if not self.exposure.any():
            raise LifelibError("There is no exposure at any age.")
        # Rows: the amounts of the deaths, and exposure weighted by amount and by its square.
        self._amounts, self._source = _amounts, _source or {}

    @property
    def source(self) -> dict[str, str]:
        """Where `read_experience` found the counts and what it read."""
        return dict(self._source)

    def to_frame(self) -> pd.DataFrame:
        """By age: the group's width, its deaths and exposure, and the crude central rate m = deaths / exposure.

        >>> ll.Experience([60, 65], [10, 30], [1000, 1000]).to_frame().m.tolist()
        [0.01, 0.03]
        """
        m = self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)
        columns = {"width": np.diff(self.ages), "deaths": self.deaths, "exposure": self.exposure, "m": m}
        return pd.DataFrame(columns, age_index(self.ages[:-1]))

    def regrouped(self, ages: ArrayLike) -> Experience:
        """The counts between the given edges, the last of which may be inf. Ages outside them are left out.

        >>> ll.Experience([60, 61, 62], [1, 2, 4], [50, 50, 50]).regrouped([61, np.inf]).deaths.tolist()
        [6.0]
        """
        edges = rising_ages(ages, open_end=True)
        splits = (edges > self.ages[0]) & (edges < self.ages[-1]) & ~np.isin(edges, self.ages)
        require(~splits, "Counts cannot be split, so each age must be the edge of a group", edges)
        if edges.size < 2:
            raise LifelibError("Give two ages or more: the start of each group, and the end of the last.")
        counts = self._within(edges)
        return Experience(
            edges, counts[0], counts[1], _amounts=counts[2:] if len(counts) > 2 else None, _source=self._source
        )

    def life_table(
        self, a: ArrayLike | None = None, sex: Literal["male", "female", "total"] | None = None
    ) -> LifeTable:
        """The table with these central rates: ₙqₓ = n·m / (1 + (n − a)·m), and e = 1 / m in an open group.

        Where `a` is not given, or is NaN, it follows the infant and child rules for the `sex`, and the slope
        of the rates at other ages.

        >>> counts = ll.Experience([0, 1, 5, np.inf], [20, 4, 100], [1000, 4000, 6000])
        >>> round(counts.life_table(sex="male").death_probability(0), 6)  # a = 0.10938
        0.01965
        """
        edges, deaths, exposure, a = self._sound(self.ages, a, sex)
        return LifeTable.from_m(deaths / exposure, edges, a)

    def expectation(
        self, a: ArrayLike | None = None, sex: Literal["male", "female", "total"] | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """By age: the expectation of life `e` of `life_table`, its `se`, and an interval `lower` to `upper`.

        The variance is Chiang's, Σ (l / lₓ)²·(n − a + e at the next age)²·q²·p / deaths, with Silcocks's term
        (l / lₓ)² / (m²·deaths) for the open group.

        >>> ll.Experience([85, np.inf], [1600], [8000]).expectation().loc[85, ["e", "se"]].round(9).tolist()
        [5.0, 0.125]
        """
        z, edges = normal_quantile(level), self.ages
        if edges[-1] < np.inf:
            edges = np.append(edges[:-1], np.inf)
            _warn(
                f"The expectation needs an open last group, so the last is taken as {edges[-2]:g}+. End the ages with "
                "inf, or use regrouped(), to say where it starts."
            )
        edges, deaths, exposure, a = self._sound(edges, a, sex)
        if deaths[-1] < _FEWEST_IN_OPEN_GROUP or deaths.sum() < _FEWEST_DEATHS or exposure.sum() < _FEWEST_YEARS:
            _warn(
                f"With {exposure.sum():,.0f} years, {deaths.sum():,.0f} deaths and {deaths[-1]:,.0f} of them in the "
                f"open group, the intervals are not to be trusted. They need {_FEWEST_YEARS:,}, {_FEWEST_DEATHS} and "
                f"{_FEWEST_IN_OPEN_GROUP}: pool years or areas."
            )
        m, n = deaths / exposure, edges[1:-1] - edges[:-2]
        q, p = from_rates(m[:-1], edges[:-1], a, last_may_end=False)
        e = roll_back(n * p + a * q, p, 1 / m[-1])
        # The last two factors are q / deaths, in a form that holds for no deaths too.
        spread = (n - a + e[1:]) ** 2 * p * q * n / ((1 + (n - a) * m[:-1]) * exposure[:-1])
        se = np.sqrt(roll_back(spread, p * p, 1 / (m[-1] ** 2 * deaths[-1])))
        columns = np.array([e, se, np.maximum(e - z * se, 0), e + z * se]).T
        return pd.DataFrame(columns, age_index(edges[:-1]), _EXPECTATION_COLUMNS.copy())

    def fit(self, law: Callable[..., Model], start: Mapping[str, float] | Sequence[float] | None = None) -> Model:
        """The law of greatest Poisson likelihood, with `standard_errors`, `covariance` and `aic`.

        A single year of age meets the force at its middle. Infancy and wider groups meet the law's central rate.
        A law of your own is any class or function that makes a model from its parameters, and needs `start`.

        >>> round(ll.Experience([60, 61, 62], [100, 110, 121], [10_000] * 3).fit(ll.Gompertz).c, 6)
        1.1
        """
        seen = self.exposure > 0
        x, width = self.ages[:-1][seen], np.diff(self.ages)[seen]
        return poisson_fit(
            law, Observed(x, width, self.deaths[seen], self.exposure[seen], (width > 1) | (x < 1)), start
        )

    def graduate(self, smoothing: float | None = None) -> Graduation:
        """Whittaker–Henderson: the rates that maximise ln(likelihood) − smoothing·Σ (second differences of ln m)² / 2.

        Unless it is given, the smoothing is that of greatest marginal likelihood.

        >>> smooth = ll.Experience(range(60, 65), [9, 14, 10, 17, 15], [1000] * 5).graduate(smoothing=1e9)
        >>> round(smooth.degrees_of_freedom, 3)  # a straight line
        2.0
        """
        return graduate(self.ages, self.deaths, self.exposure, smoothing)

    def against(
        self, model: SurvivalModel | Graduation, *, level: float = 0.95, parameters: float | None = None
    ) -> Comparison:
        """Actual deaths against those expected, exposure times the model's central rate.

        `parameters` is the number that were fitted to these very deaths: by default 0, or a graduation's own.

        >>> ll.Experience([60, 61], [12, 18], [1000, 1000]).against(ll.ConstantForce(0.01)).ratio
        1.5
        """
        if isinstance(model, Graduation):
            parameters = model.degrees_of_freedom if parameters is None else parameters
            model = model.table
        require_model(model)
        seen = self.exposure > 0
        x = self.ages[:-1][seen]
        try:
            rates = np.asarray(model.central_rate(x, np.diff(self.ages)[seen]))
        except LifelibError as error:
            raise LifelibError(f"{error} To compare over fewer ages, use regrouped().") from None
        require((rates > 0) & (rates < np.inf), "The model's central rate must be finite and above 0", rates, x)
        amounts = None if self._amounts is None else self._amounts[:, seen]
        return compare(x, self.deaths[seen], self.exposure[seen], amounts, rates, level, parameters or 0)

    def __add__(self, other: Experience) -> Experience:
        if not isinstance(other, Experience):
            return NotImplemented
        edges = np.union1d(self.ages, other.ages)
        for one in (self, other):
            inside = edges[(edges > one.ages[0]) & (edges < one.ages[-1])]
            if not np.isin(inside, one.ages).all():
                age = shown(np.setdiff1d(inside, one.ages)[0])
                raise LifelibError(
                    f"Age {age} starts a group in one experience and splits one in the other: use regrouped()."
                )
        mine, theirs = self._within(edges), other._within(edges)
        amounts = mine[2:] + theirs[2:] if len(mine) == len(theirs) > 2 else None
        return Experience(edges, mine[0] + theirs[0], mine[1] + theirs[1], _amounts=amounts)

    def __radd__(self, other: object) -> Experience:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __repr__(self) -> str:
        last = f"{self.ages[-1]:g}" if self.ages[-1] < np.inf else f"{self.ages[-2]:g}+"
        return (
            f"Experience(ages {self.ages[0]:g} to {last}, {self.deaths.sum():.10g} deaths, {self.exposure.sum():.2f} "
            "years)"
        )

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(repr(self))}</code></p>{self.to_frame().to_html(max_rows=10)}"

    def _within(self, edges: Floats) -> Floats:
        group = np.searchsorted(edges, self.ages[:-1], side="right")
        columns = [self.deaths, self.exposure, *([] if self._amounts is None else self._amounts)]
        return np.array([np.bincount(group, column, edges.size + 1)[1:-1] for column in columns], float)

    def _sound(self, edges: Floats, a: ArrayLike | None, sex: str | None) -> tuple[Floats, Floats, Floats, Floats]:
        """Edges, deaths and exposure with a rate in every group, and the a of the closed ones."""
        deaths, exposure = self.deaths, self.exposure
        given = None if a is None else a_by_group(a, self.ages)
        if not exposure.all() or not deaths[-1]:
            first, last = np.flatnonzero(exposure)[[0, -1]]
            if is_open := edges[-1] == np.inf:
                if not deaths.any():
                    raise LifelibError("There are no deaths at all, so nobody in the open group would ever die.")
                # The open group reaches down to a death, and past any empty groups that lie just below it.
                last = np.flatnonzero(deaths)[-1]
                while not exposure[first:last].all() and deaths[last:].sum() < _FEWEST_IN_OPEN_GROUP:
                    last -= 1
                if last < deaths.size - 1:
                    _warn(
                        "The oldest ages have no deaths or no exposure, so the open group is widened to "
                        f"{edges[last]:g}+."
                    )
            edges = np.append(edges[first : last + 1], np.inf if is_open else edges[last + 1])
            deaths, exposure = self._within(edges)[:2]
            given = None if given is None else given[first : last + 1]
            require(
                exposure > 0,
                "A table needs a rate at every age (use regrouped() or graduate()), so exposure must be above 0",
                exposure,
                edges[:-1],
            )
        closed = deaths.size - int(edges[-1] == np.inf)
        m, known = deaths[:closed] / exposure[:closed], edges[: closed + 1]
        usual = default_a(known, m, sex) if closed else m
        return (
            edges,
            deaths,
            exposure,
            usual if given is None else checked_a(np.where(np.isnan(given[:closed]), usual, given[:closed]), known, m),
        )


_EXPECTATION_COLUMNS = pd.Index(["e", "se", "lower", "upper"])


def _warn(message: str) -> None:
    warnings.warn(message, LifelibWarning, stacklevel=3)
