"""The laws against mpmath and published values, and the numerical routes against the closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest
from reference import Reference, near

import lifelib_core as ll

SULT = ll.Makeham(0.00022, 2.7e-6, 1.124)
KNOTS = [0, 20, 50, 80, 100, 110, 120, 130, 140, 145, 150, 160, 200]


def makeham(A, B, c):
    return lambda x: 100_000 * mp.exp(-A * x - B * (mp.mpf(c) ** x - 1) / mp.log(c))


LAWS = {
    ll.ConstantForce(0.3): Reference(lambda x: 100_000 * mp.exp(-0.3 * x), [*KNOTS, 300]),
    ll.DeMoivre(110, 0.5): Reference(lambda x: 100_000 * mp.sqrt(max(1 - x / 110, 0)), [0, 110]),
    ll.DeMoivre(120, 3): Reference(lambda x: 100_000 * max(1 - x / 120, 0) ** 3, [0, 120]),
    ll.Gompertz(0.0003, 1.07): Reference(makeham(0, 0.0003, 1.07), KNOTS),
    SULT: Reference(makeham(0.00022, 2.7e-6, 1.124), KNOTS),
    ll.Weibull(2.5e-12, 6.1): Reference(lambda x: 100_000 * mp.exp(-2.5e-12 * x ** mp.mpf(6.1)), KNOTS),
}


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_every_method_agrees_with_mpmath(law):
    exact = LAWS[law]
    for x in (0, 47.3, 109.5):
        for method in (
            "survival",
            "death_probability",
            "deaths",
            "years_lived",
            "central_rate",
            "expectation",
        ):
            for t in (1e-3 if x == 0 else 1e-12, 0.4, 25):
                assert getattr(law, method)(x, t) == near(getattr(exact, method)(x, t)), (method, x, t)
        assert law.density(x, 0.25) == near(exact.density(x, 0.25))
        assert law.quantile(x, [1e-9, 0.6]) == near([float(exact.quantile(x, p)) for p in (1e-9, 0.6)])
        for curtate in (False, True):
            assert law.expectation(x, curtate=curtate) == near(exact.expectation(x, curtate=curtate))
            assert law.variance(x, curtate=curtate) == near(exact.variance(x, curtate=curtate))


@pytest.mark.parametrize("x", [150, 200, 400])
def test_far_tail(x):
    for law, A in ((SULT, 0.00022), (ll.Gompertz(2.7e-6, 1.124), 0)):
        k = mp.log(1.124)
        z = 2.7e-6 * mp.mpf(1.124) ** x / k
        assert law.expectation(x) == near(mp.hyperu(1, 1 - A / k, z) / k)
    z = 1e-4 * mp.mpf(x) ** 3
    assert ll.Weibull(1e-4, 3).expectation(x) == near(mp.exp(z) * mp.gammainc(mp.mpf(1) / 3, z) / 3 / mp.cbrt(1e-4))


def test_many_ages_agree_with_one_at_a_time():
    x = np.random.default_rng(0).uniform(0, 120, 40_000)
    assert SULT.expectation(x)[::4000] == near([SULT.expectation(age) for age in x[::4000]])


@pytest.mark.parametrize("hook", ["_force", "_cumulative_force"])
@pytest.mark.parametrize("law", [*LAWS, ll.LifeTable.from_q([0.01] * 70 + [0.3, 1])], ids=repr)
def test_a_new_model_needs_one_hook(law, hook):
    methods = {
        "_force": lambda _, x: law.force(x),
        "_cumulative_force": lambda _, x, t: law.cumulative_force(x, t),
    }
    model = type("New", (ll.SurvivalModel,), {hook: methods[hook], "limiting_age": law.limiting_age})()
    x = np.array([30, 69.99, 70])
    assert model.force(x) == near(law.force(x), 1e-9)
    assert model.death_probability(x, 1e-9) == near(law.death_probability(x, 1e-9), 1e-9)
    assert model.survival(x, 1.5) == near(law.survival(x, 1.5), 1e-9)
    assert model.quantile(70, 0.5) == near(law.quantile(70, 0.5), 1e-9)
    assert model.expectation(70) == near(law.expectation(70), 1e-9)


def test_a_jump_anywhere_in_a_users_force_is_found():
    for jump in np.random.default_rng(2).uniform(0, 10, 30):
        model = type("Step", (ll.SurvivalModel,), {"_force": lambda _, x, a=jump: np.where(x < a, 0.01, 0.2)})()
        assert model.cumulative_force(0, 10) == near(0.01 * jump + 0.2 * (10 - jump), 1e-9)


def test_heavy_tails_are_integrated_or_refused():
    def lomax(alpha):
        hooks = {"_cumulative_force": lambda _, x, t: alpha * np.log1p(t / (1 + x))}
        return type("Lomax", (ll.SurvivalModel,), hooks)()

    assert lomax(1.5).expectation(0) == near(2, 1e-9)
    assert ll.Weibull(1, 0.5).variance(0) == near(math.gamma(5) - math.gamma(3) ** 2, 1e-9)
    with pytest.raises(ll.LifelibError, match="too slowly"):
        lomax(0.9).expectation(0)


def test_a_faulty_new_model_is_refused():
    with pytest.raises(TypeError, match="_force"):
        type("Empty", (ll.SurvivalModel,), {})
    with pytest.raises(ll.LifelibError, match="force of mortality must be at least 0"):
        type("Negative", (ll.SurvivalModel,), {"_force": lambda _, x: 0.1 - x})().survival(0, 5)


def test_standard_ultimate_life_table():
    """Dickson, Hardy and Waters, Actuarial Mathematics for Life Contingent Risks."""
    assert round(100_000 * SULT.survival(20, 45), 1) == 94_579.7
    assert ll.annuity(SULT, [20, 65], 0.05).round(4).tolist() == [19.9664, 13.5498]
    assert round(ll.insurance(SULT, 65, 0.05), 5) == 0.35477


def test_makeham_with_a_negative_force_starts_later():
    law = ll.Makeham.from_survival([70, 80, 90], [0.70, 0.40, 0.15], t=5)
    assert [round(value, 6) for value in (law.A, law.B, law.c)] == [-0.077364, 0.002535, 1.057719]
    assert round(law.first_age, 3) == 60.914
    assert law.force(law.first_age) == pytest.approx(0, abs=1e-15)
    assert law.to_frame().index[0] == 61
    with pytest.raises(ll.LifelibError, match=r"negative below age 60\.91"):
        law.death_probability(50, 10, deferred=5)


def test_calibration_at_uneven_ages_in_any_order():
    x = np.array([83, 30, 41.5])
    for law in (
        ll.Makeham.from_forces(x, SULT.force(x)),
        ll.Makeham.from_survival(x, SULT.survival(x, 3), 3),
    ):
        assert near((0.00022, 2.7e-6, 1.124), 1e-9) == (law.A, law.B, law.c)


@pytest.mark.parametrize(
    "build",
    [
        lambda: ll.ConstantForce(0),
        lambda: ll.DeMoivre(np.nan),
        lambda: ll.Gompertz(0.001, 0.9),
        lambda: ll.Makeham(0, -1, 1.1),
        lambda: ll.Weibull([1, 2], 2),
        lambda: ll.Gompertz.from_forces([50, 60], [0.02, 0.01]),
        lambda: ll.Weibull.from_forces([0, 60], [0.01, 0.02]),
        lambda: ll.Makeham.from_forces([50, 60, 70], [0.01, 0.03, 0.04]),
        lambda: ll.Makeham.from_survival([50, 60, 70], [1.2, 0.5, 0.1]),
    ],
)
def test_impossible_laws_are_refused(build):
    with pytest.raises(ll.LifelibError):
        build()
