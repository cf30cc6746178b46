"""The estimating equations of Hoem's letter. Each is positive below its root and sums by age."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifelib_core.estimation._segments import Segments
from lifelib_core.models._arrays import Floats


class YearShape(NamedTuple):
    """An assumption as functions of the year's q, for the solver to vary."""

    dying: Callable[[Floats, Floats, Floats], Floats]  # from x + s to x + t
    odds: Callable[[Floats, Floats], Floats]  # 1 / ᵤpₓ − 1
    force: Callable[[Floats, Floats], Floats]
    score: Callable[[Floats, Floats, Floats, Floats], Floats]  # one life's q·∂ ln Λ / ∂q


YEAR_SHAPES = {
    "udd": YearShape(
        dying=lambda q, s, t: (t - s) * q / (1 - s * q),
        odds=lambda q, u: u * q / (1 - u * q),
        force=lambda q, u: q / (1 - u * q),
        score=lambda q, s, t, died: 1 / (1 - s * q) - (1 - died) / (1 - t * q),
    ),
    "balducci": YearShape(
        dying=lambda q, s, t: (t - s) * q / (1 - q + t * q),
        odds=lambda q, u: u * q / (1 - q),
        force=lambda q, u: q / (1 - q + u * q),
        score=lambda q, s, t, died: (1 + died) / (1 - q + t * q) - 1 / (1 - q + s * q),
    ),
    "constant": YearShape(
        dying=lambda q, s, t: -np.expm1((t - s) * np.log1p(-q)),
        odds=lambda q, u: np.expm1(-u * np.log1p(-q)),
        force=lambda q, u: -np.log1p(-q),
        score=lambda q, s, t, died: q / (1 - q) * (died / -np.log1p(-q) - (t - s)),
    ),
}


class Equations:
    """The letter's sums for one assumption. Each takes a q for every age."""

    def __init__(self, segments: Segments, assumption: str) -> None:
        self._rows, self._shape = segments, YEAR_SHAPES[assumption]

    def classical(self, q: Floats) -> Floats:
        """Relation (1) divided by 1 − q, which removes its spurious root at q = 1."""
        rows, q = self._rows, self._rows.spread(q)
        return rows.total(rows.died + self._shape.odds(q, rows.s) - (1 - rows.died) * self._shape.odds(q, rows.t))

    def classical_variance(self, q: Floats) -> Floats:
        """That sum is the martingale ∫ dM / ᵤpₓ, whose variance is ∫ μ / ᵤpₓ² du over the time at risk."""
        rows, q = self._rows, self._rows.spread(q)
        early, late = self._shape.odds(q, rows.s), self._shape.odds(q, rows.t)
        return rows.total((late - early) * (2 + late + early) / 2)

    def moment(self, q: Floats) -> Floats:
        """Actual less expected deaths: (5) and (8)."""
        rows = self._rows
        return rows.total(rows.died - self._shape.dying(rows.spread(q), rows.s, rows.tau))

    def moment_variance(self, q: Floats) -> Floats:
        rows = self._rows
        dying = self._shape.dying(rows.spread(q), rows.s, rows.tau)
        return rows.total(dying * (1 - dying))

    def score(self, q: Floats) -> Floats:
        """The likelihood equations (10) and (11)."""
        rows = self._rows
        return rows.total(self._shape.score(rows.spread(q), rows.s, rows.t, rows.died))

    def log_likelihood(self, q: Floats) -> Floats:
        rows, q = self._rows, self._rows.spread(q)
        early, late = self._shape.odds(q, rows.s), self._shape.odds(q, rows.t)
        return rows.total(np.log((1 + early) / (1 + late) * np.where(rows.died, self._shape.force(q, rows.t), 1)))
