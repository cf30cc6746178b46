"""Poisson maximum likelihood for any law. It lives beside the laws because `fit` is their method."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib_core._errors import LifelibError, listed
from lifelib_core.models._arrays import (
    Floats,
    broadcast,
    floats,
    number,
    read_only,
    require,
    require_aligned,
    vector,
)
from lifelib_core.models._survival_model import SurvivalModel
from lifelib_core.models.laws._search import Observed, Range, Search

Model = TypeVar("Model", bound=SurvivalModel)


class Law(SurvivalModel):
    """A law that knows where to look for its parameters, and after a fit how well they are known."""

    _ranges: ClassVar[Mapping[str, Range]]
    _breaks = read_only(np.empty(0))
    _abstract = True

    @classmethod
    def _starts(cls, observed: Observed) -> list[tuple[float, ...]]:
        raise NotImplementedError

    @classmethod
    def fit(cls, ages: ArrayLike, deaths: ArrayLike, exposure: ArrayLike, *, width: ArrayLike = 1) -> Self:
        """The law of greatest likelihood when deaths are Poisson with mean exposure·μ(age + width / 2).

        `exposure` is central, in years. For infancy, wide groups or an open group, use `Experience.fit`.

        >>> law = ll.Gompertz.fit([60, 70, 80], deaths=[10, 20, 40], exposure=[1000, 1000, 1000])
        >>> round(law.c**10, 6)
        2.0
        """
        require_aligned(ages=ages, deaths=deaths, exposure=exposure, width=width)
        x, deaths, exposure = vector("ages", ages), vector("deaths", deaths), vector("exposure", exposure)
        if not x.size == deaths.size == exposure.size:
            raise LifelibError(f"There are {x.size} ages, {deaths.size} deaths and {exposure.size} exposures.")
        _, width = broadcast(x, floats("width", width))
        for name, values in {"The age": x, "width": width}.items():
            require((values >= 0) & (values < np.inf), f"{name} must be finite and at least 0", values, x)
        require_counts(x, deaths, exposure)
        seen = exposure > 0
        return poisson_fit(cls, Observed(x[seen], width[seen], deaths[seen], exposure[seen], ~seen[seen]))

    @property
    def covariance(self) -> pd.DataFrame:
        """The parameters' covariance: the inverse of Fisher's information, Σ exposure·∇μ·∇μᵀ / μ."""
        return pd.DataFrame(self._from_fit("covariance"), copy=True)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Each parameter's standard error, by name. It is NaN for one that rests on a bound of its range."""
        return dict(self._from_fit("standard_errors"))

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2·parameters − 2·ln(likelihood). Of laws fitted to the same data, the lowest is best."""
        return float(self._from_fit("aic"))

    def _from_fit(self, name: str) -> Any:
        if name not in vars(self):
            raise LifelibError(f"Only a law that came from fit() has {name.replace('_', ' ')}.")
        return vars(self)[name]

    def _check(self, **bounds: float) -> None:
        """Each parameter must be a finite number above its bound."""
        for name, bound in bounds.items():
            vars(self)[name] = number(f"{type(self).__name__}'s {name}", getattr(self, name), above=bound)

    def _check_not_negative(self, *names: str) -> None:
        self._check(**dict.fromkeys(names, -math.inf))
        for name in names:
            value = np.array(getattr(self, name))
            require(value >= 0, f"{type(self).__name__}'s {name} must be at least 0", value)


def require_counts(ages: Floats, deaths: Floats, exposure: Floats) -> None:
    for name, values in {"deaths": deaths, "exposure": exposure}.items():
        require((values >= 0) & (values < np.inf), f"{name} must be finite and at least 0", values, ages)
    require((exposure > 0) | (deaths == 0), "Where there are deaths, exposure must be above 0", exposure, ages)


def poisson_fit(
    build: Callable[..., Model], observed: Observed, start: Mapping[str, float] | Sequence[float] | None = None
) -> Model:
    from scipy.special import gammaln, xlogy

    title = getattr(build, "__name__", "given")
    ranges, starts = _plan(build, title, observed, start)
    searches = [Search(build, ranges, np.array(one, float), observed) for one in starts]
    search = min(searches, key=lambda one: one.deviance)
    law, covariance = search.result(title)
    expected = observed.exposure * observed.rates(law)
    log_likelihood = (xlogy(observed.deaths, expected) - expected - gammaln(observed.deaths + 1)).sum()
    vars(law).update(
        covariance=pd.DataFrame(covariance, list(ranges), list(ranges)),
        standard_errors=dict(zip(ranges, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        aic=float(2 * len(ranges) - 2 * log_likelihood),
    )
    return cast(Model, law)


def _plan(
    build: Callable[..., Model], title: str, observed: Observed, start: Mapping[str, float] | Sequence[float] | None
) -> tuple[Mapping[str, Range], list[tuple[float, ...]]]:
    """Each parameter's range, and the places from which to search."""
    if not callable(build):
        raise LifelibError(f"Give the law itself, such as ll.Gompertz, not {build!r}.")
    names = list(inspect.signature(build).parameters)
    ours = isinstance(build, type) and "_ranges" in vars(build)
    if start is not None and not isinstance(start, Mapping):
        start = dict(zip(names, start, strict=False))
    if (start is None and not ours) or (
        start is not None and (set(start) - set(names) or (ours and len(start) < len(names)))
    ):
        raise LifelibError(f"Give start= with a value for each parameter of {title}: {listed(names)}.")
    values = {name: number(f"The start for {name}", start[name]) for name in names if name in start} if start else {}
    ranges = build._ranges if ours else {name: Range(linear=abs(value) / 100 or 1e-3) for name, value in values.items()}  # type: ignore[attr-defined]
    if np.unique(observed.start[observed.deaths > 0]).size < len(ranges):
        raise LifelibError(f"Fitting {len(ranges)} parameters needs deaths at {len(ranges)} ages or more.")
    if not values:
        return ranges, build._starts(observed)  # type: ignore[attr-defined]
    rates = observed.rates(build(**values))
    require(rates > 0, "At the start the force must be above 0", rates, observed.start)
    return ranges, [tuple(values.values())]
