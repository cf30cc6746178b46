"""Life-table functions in 100-digit arithmetic, from the definitions. Shares no code with the package."""

from bisect import bisect_right
from functools import cache
from itertools import pairwise

import mpmath as mp
import pytest

mp.mp.dps = 100


def near(expected, rel=1e-12):
    """Relative agreement alone: pytest's default would also pass any two tiny numbers."""
    return pytest.approx(float(expected) if isinstance(expected, mp.mpf) else expected, rel=rel, abs=0)


class Reference:
    """Everything from l, by differences, derivatives and quadrature."""

    def __init__(self, l, knots):
        self.l, self.knots = l, [mp.mpf(knot) for knot in knots]
        self._whole = cache(self._piece)

    def _piece(self, a, b, power):
        scale = self.l(a)  # mpmath's tolerance is absolute
        with mp.workdps(40):
            share = scale and mp.quad(lambda u: u**power * self.l(a + (b - a) * u) / scale, [0, 1])
        return share * scale * (b - a) ** (power + 1)

    def _spans(self, x, t):
        end = min(mp.mpf(x) + t, self.knots[-1])
        return pairwise([mp.mpf(x), *(knot for knot in self.knots if x < knot < end), end])

    def survivors(self, x):
        return self.l(mp.mpf(x))

    def deaths(self, x, t):
        return self.survivors(x) - self.l(mp.mpf(x) + t)

    def survival(self, x, t):
        return self.l(mp.mpf(x) + t) / self.survivors(x)

    def cumulative_force(self, x, t):
        return -mp.log(self.survival(x, t))

    def death_probability(self, x, t, deferred=0):
        return self.deaths(mp.mpf(x) + deferred, t) / self.survivors(x)

    def density(self, x, t):
        return self.death_probability(x, mp.mpf("1e-45"), t) * mp.mpf("1e45")

    def force(self, x):
        return self.density(x, 0)

    def years_lived(self, x, t):
        return sum(self._whole(a, b, 0) for a, b in self._spans(x, t))

    def central_rate(self, x, t):
        return self.deaths(x, t) / self.years_lived(x, t)

    def expectation(self, x, t=mp.inf, curtate=False):
        if curtate:
            return sum(self.survival(x, k) for k in range(1, int(min(t, self.knots[-1] - x + 1)) + 1))
        return self.years_lived(x, t) / self.survivors(x)

    def variance(self, x, curtate=False):
        if curtate:
            square = sum(k**2 * self.death_probability(x, 1, k) for k in range(int(self.knots[-1] - x) + 1))
        else:
            parts = (self._whole(a, b, 1) + (a - x) * self._whole(a, b, 0) for a, b in self._spans(x, mp.inf))
            square = 2 * sum(parts) / self.survivors(x)
        return square - self.expectation(x, curtate=curtate) ** 2

    def quantile(self, x, p):
        low, high = mp.mpf(0), self.knots[-1] - x
        for _ in range(130):
            middle = (low + high) / 2
            low, high = (low, middle) if self.death_probability(x, middle) >= p else (middle, high)
        return high


def table_reference(q, ages, assumption, tail_force=None):
    """`ages` include the end of the last interval."""
    ages, l = [mp.mpf(age) for age in ages], [mp.mpf(100_000)]
    for rate in q:
        l.append(l[-1] * (1 - mp.mpf(rate)))
    w = [b - a for a, b in pairwise(ages)]
    d = [a - b for a, b in pairwise(l)]
    if assumption == "quadratic":
        slopes = [l[-1] * (tail_force or 0)]
        for deaths, width in zip(d[::-1], w[::-1], strict=True):
            slopes.insert(0, 2 * deaths / width - slopes[0])
    elif assumption == "smooth":
        slopes = _smooth_slopes(l, d, w, tail_force)

    def survivors(y):
        if y >= ages[-1]:
            return l[-1] * mp.exp(-(tail_force or 0) * (y - ages[-1])) if y < mp.inf else mp.mpf(0)
        i = max(bisect_right(ages, y) - 1, 0)
        u = (y - ages[i]) / w[i]
        if u <= 0:
            return l[i]
        if assumption == "udd":
            return l[i] - u * d[i]
        if assumption == "constant":
            return l[i] * (l[i + 1] / l[i]) ** u
        if assumption == "balducci":
            return l[i] * l[i + 1] / (l[i + 1] + u * d[i])
        if assumption == "quadratic":
            return l[i] - w[i] * ((u - u**2 / 2) * slopes[i] + u**2 / 2 * slopes[i + 1])
        bends = u * (1 - u) * ((1 - u) * slopes[i] - u * slopes[i + 1])
        return l[i] - d[i] * (3 * u**2 - 2 * u**3) - w[i] * bends

    beyond = [ages[-1] + k / mp.mpf(tail_force) for k in (5, 20, 60)] if tail_force else []
    return Reference(survivors, ages + beyond)


def _smooth_slopes(l, d, w, tail_force):
    """−l′ at each age, by the recipe in docs/models.md. The spline is solved for its second derivatives."""
    n = len(d) - (l[-1] == 0)
    mean = [mp.log(l[i] / l[i + 1]) / w[i] for i in range(n)]
    system, right = mp.zeros(n + 1), mp.zeros(n + 1, 1)
    system[0, 0], system[0, 1], system[n, n], system[n, n - 1] = 1, -1, 1, -1
    for i in range(1, n):
        system[i, i - 1], system[i, i], system[i, i + 1] = w[i - 1], 2 * (w[i - 1] + w[i]), w[i]
        right[i] = 6 * (mean[i] - mean[i - 1])
    bend = mp.lu_solve(system, right)
    force = [None] * (n + 1)
    for i in range(1, n):
        spline = mean[i] - w[i] * (2 * bend[i] + bend[i + 1]) / 6
        product = mean[i - 1] * mean[i]
        local = product and (w[i - 1] + w[i]) * product / (w[i] * mean[i] + w[i - 1] * mean[i - 1])
        force[i] = min(max(spline, local / mp.mpf("1.1")), local * mp.mpf("1.1"))
    force[0] = max(2 * mean[0] - force[1], mean[0] / 2)
    force[n] = tail_force or max(2 * mean[-1] - force[n - 1], mean[-1] / 2)
    slopes = [min(force[i] * l[i], *(3 * d[k] / w[k] for k in (i - 1, i) if 0 <= k < len(d))) for i in range(n + 1)]
    return slopes if n == len(d) else [*slopes, max(2 * d[-1] / w[-1] - slopes[-1], 0)]
