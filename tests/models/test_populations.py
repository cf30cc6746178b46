"""Mixtures, central-rate models and stable populations."""

import mpmath as mp
import numpy as np
import pytest
from reference import Reference, near

import lifelib_core as ll

SULT = ll.Makeham(0.00022, 2.7e-6, 1.124)


def test_mixture_where_every_survival_underflows():
    cohort = ll.Mixture([ll.ConstantForce(0.16), ll.ConstantForce(0.1)], [9, 1])
    assert cohort.survivors(10_000) == 0
    assert cohort.shares(10_000) == near([float(9 / (9 + mp.exp((mp.mpf(0.16) - 0.1) * 10_000))), 1])
    assert [cohort.force(10_000), cohort.expectation(10_000)] == near([0.1, 10])
    assert cohort.death_probability(10_000, 1e-12) == near(1e-13)
    assert cohort.cumulative_force(0, 10_000) == near(1000 + np.log(10))


def test_mixture_of_groups_with_different_limiting_ages():
    models = [
        ll.DeMoivre(50),
        ll.LifeTable.from_l([4, 3, 0], [0, 40, 80]),
        ll.DeMoivre(100, 2),
        ll.DeMoivre(500),
    ]
    cohort = ll.Mixture(models, [2, 1, 1, 0])

    def l(x):
        return 2 * max(1 - x / 50, 0) + max(min(1 - x / 160, (80 - x) * 3 / 160), 0) + max(1 - x / 100, 0) ** 2

    exact = Reference(l, [0, 40, 50, 80, 100])
    assert cohort.limiting_age == 100
    assert cohort.shares([[90]]).tolist() == [[[0, 0, 1, 0]]]
    for x in (0, 45.5, 50, 85):
        for method in ("force", "expectation", "variance"):
            assert getattr(cohort, method)(x) == near(getattr(exact, method)(x))
        assert cohort.survival(x, 12) == near(exact.survival(x, 12))
        assert cohort.quantile(x, 0.9) == near(exact.quantile(x, 0.9))


@pytest.mark.parametrize(
    ("compute", "message"),
    [
        (lambda: ll.Mixture([SULT], [1, 1]), "1 models but 2"),
        (lambda: ll.Mixture([SULT, SULT], [1, -1]), "at least 0"),
        (lambda: ll.Mixture([SULT, ll.LifeTable.from_q([0.1])], [1, 1]).expectation(0), r"closed\(\)"),
        (lambda: ll.Mixture([SULT, ll.Makeham(0.01, 2.7e-6, 1.124)], [1, 1]).shares(600), "too large"),
        (lambda: ll.CentralRateModel(lambda x: 0.1 - x / 100), r"\(2\.7\)"),
        (lambda: ll.CentralRateModel(lambda x: 1 / (1 + x) ** 2), r"\(2\.8\)"),
        (lambda: ll.CentralRateModel(ll.LifeTable.from_q([0.1] * 9).central_rate), r"\(2\.8\)"),
        (lambda: ll.CentralRateModel(lambda x: 0.2 + 0.1 * np.sin(2 * np.pi * x)), r"\(2\.10\)"),
        (lambda: ll.CentralRateModel(lambda x: 0.01 * 1.1 ** np.floor(x)), r"\(2\.10\)"),
        (lambda: ll.CentralRateModel(0.1), "function of age"),
        (lambda: ll.StablePopulation(SULT, {20: 0, 25: 0}), "No daughters"),
        (lambda: ll.StablePopulation(SULT, lambda x: -0.1), "at least 0"),
        (lambda: ll.StablePopulation(ll.ConstantForce(0.01), lambda x: 0.02), "ended by age"),
        (lambda: ll.StablePopulation(ll.LifeTable.from_q([1], [20]), {20: 1}), "from birth"),
        (lambda: ll.StablePopulation(ll.LifeTable.from_q([0.01] * 60), {20: 1}).birth_rate, r"closed\(\)"),
    ],
)
def test_refusals(compute, message):
    with pytest.raises(ll.LifelibError, match=message):
        compute()


@pytest.mark.parametrize("h", [0.25, 1, 5])
@pytest.mark.parametrize(
    "law",
    [
        SULT,
        ll.Gompertz(0.0003, 1.07),
        ll.ConstantForce(0.02),
        ll.Weibull(2.5e-12, 6.1),
        ll.DeMoivre(110),
        ll.DeMoivre(100.3, 0.5),
        ll.LifeTable.from_q(np.geomspace(0.001, 0.5, 100)).closed(),
    ],
    ids=repr,
)
def test_central_rates_lead_back_to_the_law(law, h):
    model = ll.CentralRateModel(lambda x: law.central_rate(x, h), h)
    x = np.array([0, 20.4, 65.1, 90.9])
    assert model.survival(0, x) == near(law.survival(0, x), 1e-10)
    assert model.expectation(x) == near(law.expectation(x), 1e-10)
    assert model.force(x[1:]) == near(law.force(x[1:]), 1e-7)
    assert model.death_probability(x[1:], 1e-12) == near(law.death_probability(x[1:], 1e-12), 1e-7)


def test_central_rates_from_a_later_age_and_a_scalar_function():
    model = ll.CentralRateModel(lambda x: 0.05 if x >= 20 else None, first_age=20)
    assert model.survival(20, 10) == near(np.exp(-0.5))


@pytest.mark.parametrize(
    ("first", "years", "daughters", "reproduction", "rate"),
    [
        pytest.param(
            15,
            [4.66740, 4.63097, 4.58518, 4.53206, 4.46912, 4.39135, 4.28969],
            [0.00567, 0.06627, 0.11204, 0.07889, 0.05075, 0.01590, 0.00610],
            1.527414,
            0.01424406,
            id="Egypt 1997",
        ),
        pytest.param(
            10,
            [4.94603, 4.93804, 4.92552, 4.91138, 4.89356, 4.86941, 4.83577, 4.78475],
            [0.0007, 0.0303, 0.0566, 0.0578, 0.0388, 0.0157, 0.0027, 0.0001],
            0.995602,
            -0.00016648,
            id="United States 1991",
        ),
    ],
)
def test_published_intrinsic_rates(first, years, daughters, reproduction, rate):
    """Preston, Heuveline and Guillot, Demography (2001), boxes 7.1 and 7.2, as worked by G. Rodríguez."""
    maternity = np.multiply(years, daughters)
    assert round(maternity.sum(), 6) == reproduction
    assert round(ll.intrinsic_rate(first + 2.5 + 5 * np.arange(len(years)), maternity), 8) == rate


@pytest.mark.parametrize("r", [0.02, 0, -0.01])
@pytest.mark.parametrize("as_function", [False, True])
def test_stable_population_in_closed_form(r, as_function):
    def transform(s):
        return (mp.exp(-(s + 0.03) * 20.3) - mp.exp(-(s + 0.03) * 40)) / (s + 0.03)

    f = float(1 / transform(r))
    fertility = (lambda x: f if 20.3 <= x < 40 else 0) if as_function else ll.Fertility([20.3, 40], [f])
    population = ll.StablePopulation(ll.ConstantForce(0.03), fertility)
    assert population.growth_rate == pytest.approx(r, abs=1e-13)
    assert population.net_reproduction_rate == near(f * transform(0), 1e-11)
    assert [population.birth_rate, population.death_rate] == near([0.03 + r, 0.03], 1e-11)
    assert population.age_distribution(10, np.inf) == near(np.exp(-10 * (0.03 + r)), 1e-11)
    roots = population.complex_roots(4)
    assert [complex(f * transform(root)) for root in roots] == pytest.approx([1] * 4, abs=1e-10)
    # The argument principle: right of a line between the last two roots lie r, three pairs and no more.
    line = roots[2:].real.mean() + 0.03 + 1j * np.linspace(1e-9, 200, 400_001)
    turns = np.unwrap(np.angle(1 - f * (np.exp(-20.3 * line) - np.exp(-40 * line)) / line))
    assert round((turns[0] - turns[-1]) / np.pi) == 7


@pytest.mark.parametrize("level", [0.1, 0.02])
def test_survival_is_recovered_from_stable_rates(level):
    population, x = ll.StablePopulation(SULT, {20: level, 30: level}), np.array([10, 60.5, 100])
    recovered = population.recover_survival(lambda y: population.central_rate(y, 5), population.growth_rate, x, h=5)
    assert recovered == near(SULT.survival(0, x), 1e-10)
    assert population.birth_rate - population.death_rate == near(population.growth_rate, 1e-11)
