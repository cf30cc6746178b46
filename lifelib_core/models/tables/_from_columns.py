"""A table's figures from one checked column: q, l or m."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib_core._errors import LifelibError, shown
from lifelib_core.models._arrays import Floats, interval_edges, number, require, require_aligned, rising_ages, vector
from lifelib_core.models._numerics import first_reaching
from lifelib_core.models.tables._shape_by_name import shape_of
from lifelib_core.models.tables._shapes import Intervals


def chained(edges: Floats, q: Floats, p: Floats, radix: float) -> Intervals:
    """Intervals with l chained from the radix, up to the first p of 0."""
    count = p.size if p[:-1].all() else int(np.argmin(p)) + 1
    l = np.concatenate([[radix], p[:count]]).cumprod()
    return Intervals(edges[: count + 1], l, q[:count], p[:count])


def _ages_of(column: ArrayLike, ages: ArrayLike | None) -> ArrayLike | None:
    """A Series that is indexed by age must not silently start at 0."""
    require_aligned(ages=ages, column=column)
    if ages is not None or not isinstance(column, pd.Series) or column.index.equals(pd.RangeIndex(column.size)):
        return ages
    if str(column.index.name).lower() != "age":
        raise LifelibError("This Series has an index of its own: pass ages=, or name its index 'age'.")
    return column.index.to_numpy()


def from_q(q: ArrayLike, ages: ArrayLike | None, radix: float) -> Intervals:
    q, ages = vector("q", q), _ages_of(q, ages)
    edges = interval_edges(ages, q.size, "q")
    require((q >= 0) & (q <= 1), "q must lie between 0 and 1", q, edges[:-1])
    intervals = chained(edges, q, 1 - q, number("radix", radix, above=0))
    if (count := intervals.q.size) < q.size:
        rule = f"Nobody outlives q = 1 at age {shown(edges[count - 1])}, so a later q must be 0 or 1"
        require(q[count:] % 1 == 0, rule, q[count:], edges[count:-1])
    return intervals


def from_l(l: ArrayLike, ages: ArrayLike | None) -> Intervals:
    l, ages = vector("l", l), _ages_of(l, ages)
    edges = np.arange(float(l.size)) if ages is None else rising_ages(ages)
    if l.size < 2 or edges.size != l.size:
        raise LifelibError(f"l needs two values or more and an age for each, not {l.size} and {edges.size}.")
    require((l >= 0) & (l < np.inf), "l must be finite and at least 0", l, edges)
    require(l[:1] > 0, "l must start above 0", l[:1], edges[:1])
    require(l[1:] <= l[:-1], "l must not exceed the l before it", l[1:], edges[1:])
    l = l[: np.count_nonzero(l) + 1]
    return Intervals(edges[: l.size], l, (l[:-1] - l[1:]) / l[:-1], l[1:] / l[:-1])


def from_m(m: ArrayLike, ages: ArrayLike | None, assumption: str, radix: float) -> Intervals:
    """The intervals whose central rates under the assumption are m."""
    m, ages = vector("m", m), _ages_of(m, ages)
    edges = interval_edges(ages, m.size, "m")
    starts, widths, radix = edges[:-1], np.diff(edges), number("radix", radix, above=0)
    require((m >= 0) & (m < np.inf), "m must be finite and at least 0", m, starts)
    rule = f"Under {assumption!r} m must be low enough to leave lives for the next age (try 'constant')"

    def with_hazards(hazards: Floats) -> Intervals:
        return Intervals(edges, edges, -np.expm1(-hazards), np.exp(-hazards))  # l is not needed yet

    def rates(hazards: Floats) -> Floats:
        trial = with_hazards(hazards)
        return trial.q / shape_of(assumption, trial, None).years(np.arange(m.size), starts, widths)

    hazards = m * widths
    with np.errstate(all="ignore"):
        if assumption == "udd":
            require(hazards <= 2, rule, m, starts)
            hazards = 2 * np.arctanh(hazards / 2)
        elif assumption == "balducci":
            hazards = first_reaching(rates, m, hazards)
        elif assumption != "constant":
            # Each rate depends a little on its neighbours, so all are corrected together.
            for _ in range(500):
                hazards = np.minimum(hazards, 700)
                misfit = np.where(m > 0, m / rates(hazards), 1.0)
                if np.abs(misfit - 1).max() < 1e-14:
                    break
                hazards = hazards * misfit
            require(np.abs(misfit - 1) < 1e-12, rule, m, starts)
    _, _, q, p = with_hazards(hazards)
    require(p[:-1] > 0, rule, m[:-1], starts[:-1])
    return chained(edges, q, p, radix)
