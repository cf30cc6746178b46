"""Poisson maximum likelihood for the laws. It lives beside them because `fit` is their method."""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib_core._errors import LifelibError
from lifelib_core.models._arrays import Floats, broadcast, floats, require, require_aligned, vector


class Fitted:
    """The uncertainty of a law that came from `fit`."""

    @property
    def covariance(self) -> pd.DataFrame:
        """The parameters' covariance: the inverse of Fisher's information, Σ exposure·∇μ·∇μᵀ / μ."""
        if "_covariance" not in vars(self):
            raise LifelibError("Only a law that came from fit() has standard errors.")
        return pd.DataFrame(vars(self)["_covariance"], copy=True)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Each parameter's standard error, by name."""
        covariance = self.covariance
        return dict(zip(covariance.columns, np.sqrt(np.diag(covariance)).tolist(), strict=True))


Law = TypeVar("Law", bound=Fitted)


def poisson_fit(
    build: Callable[..., Law],
    kind: Literal["gompertz", "makeham", "weibull"],
    ages: ArrayLike,
    deaths: ArrayLike,
    exposure: ArrayLike,
    width: ArrayLike,
) -> Law:
    """Fit μ = A + exp(level + slope·z), where z is centred age (or its logarithm) and only Makeham has A."""
    x, deaths, exposure = _observations(ages, deaths, exposure, width, 3 if kind == "makeham" else 2)
    if kind == "weibull":
        require(x > 0, "For a Weibull fit an age must be above 0", x)
        x = np.log(x)
    centre = np.average(x, weights=deaths)
    theta = np.array([np.log(deaths.sum() / exposure.sum()), 0.0])
    theta, covariance = _maximise(theta, x - centre, deaths, exposure, kind)
    if kind == "makeham":
        theta, covariance = _maximise(np.append(theta, 0.0), x - centre, deaths, exposure, kind)
    scale, slope = np.exp(theta[0] - theta[1] * centre), theta[1]
    if kind == "weibull":
        values = {"c": scale / (slope + 1), "delta": slope + 1}
        jacobian = np.array([[values["c"], -values["c"] * (centre + 1 / (slope + 1))], [0, 1]])
    else:
        values = dict(zip("BcA", [scale, np.exp(slope), *theta[2:]], strict=False))
        jacobian = np.array([[scale, -scale * centre, 0], [0, values["c"], 0], [0, 0, 1]])
        jacobian = jacobian[: theta.size, : theta.size]
    try:
        law = build(**values)
    except LifelibError as error:
        raise LifelibError(f"The best fit to these deaths is no {kind.title()} law. {error}") from None
    frame = pd.DataFrame(jacobian @ covariance @ jacobian.T, index=list(values), columns=list(values))
    vars(law)["_covariance"] = frame.sort_index().sort_index(axis=1)
    return law


def _observations(
    ages: ArrayLike, deaths: ArrayLike, exposure: ArrayLike, width: ArrayLike, parameters: int
) -> tuple[Floats, Floats, Floats]:
    require_aligned(ages=ages, deaths=deaths, exposure=exposure, width=width)
    x, deaths, exposure = vector("ages", ages), vector("deaths", deaths), vector("exposure", exposure)
    if not x.size == deaths.size == exposure.size:
        raise LifelibError(f"There are {x.size} ages, {deaths.size} deaths and {exposure.size} exposures.")
    _, width = broadcast(x, floats("width", width))
    for name, values in {"The age": x, "deaths": deaths, "exposure": exposure, "width": width}.items():
        require((values >= 0) & (values < np.inf), f"{name} must be finite and at least 0", values, x)
    require((exposure > 0) | (deaths == 0), "Where there are deaths, exposure must be above 0", exposure, x)
    if np.unique(x[deaths > 0]).size < parameters:
        raise LifelibError(f"Fitting {parameters} parameters needs deaths at {parameters} ages or more.")
    seen = exposure > 0
    return (x + width / 2)[seen], deaths[seen], exposure[seen]


def _maximise(theta: Floats, z: Floats, deaths: Floats, exposure: Floats, kind: str) -> tuple[Floats, Floats]:
    """Newton's method, or Fisher scoring away from the top. Returns (level, slope[, A]) and their covariance."""

    def force(theta: Floats) -> Floats:
        return np.asarray(np.exp(theta[0] + theta[1] * z) + theta[2:].sum())

    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(1000):
            mu, growing = force(theta), force(theta[:2])
            gradient = np.array([growing, growing * z, np.ones_like(z)])[: theta.size]
            residual = deaths / mu - exposure
            expected = (gradient * exposure / mu) @ gradient.T
            observed = (gradient * deaths / mu**2) @ gradient.T
            observed[:2, :2] -= (gradient[:2] * residual / growing) @ gradient[:2].T
            concave = np.linalg.eigvalsh(observed).min() > 0
            step = np.linalg.solve(observed if concave else expected, gradient @ residual)
            gain = step @ gradient @ residual
            # A force pinned at 0 is a maximum on the boundary, where standard errors mean nothing.
            if not gain >= 0 or (mu / growing).min() < 1e-7:
                break
            if gain < 1e-13 * deaths.sum():
                return theta + step, np.linalg.inv(expected).astype(float)
            for _ in range(60):
                change = force(theta + step) - mu
                if (change > -mu).all() and deaths @ np.log1p(change / mu) >= exposure @ change:
                    break
                step = step / 2
            else:
                break
            theta = theta + step
    advice = ": try Gompertz" if theta.size == 3 else ""
    raise LifelibError(f"These deaths give the {kind.title()} likelihood no interior maximum{advice}.")
