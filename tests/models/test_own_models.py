"""Models that users write: narrow bands, poles, slow tails, and hooks written for one number."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifelib_core as ll

WEEK = 7 / 365.25


class Band(ll.SurvivalModel):
    def __init__(self, start, length, breaks=()):
        self.start, self.length, self.breaks = start, length, breaks

    def _force(self, x):
        return 0.01 + 5 * ((x >= self.start) & (x < self.start + self.length))


def test_a_week_of_high_mortality():
    assert Band(30.3, 7 / 365).survival(30, 1) == pytest.approx(0.899523, abs=5e-7)


@given(st.floats(0, 149), st.floats(WEEK, 2 * WEEK), st.floats(0, 1), st.floats(0, 40))
def test_any_band_of_a_week_is_found(start, length, before, after):
    x = start * before
    t = start - x + length + after
    assert Band(start, length).cumulative_force(x, t) == pytest.approx(0.01 * t + 5 * length, rel=1e-9)


def test_a_declared_band_may_be_as_short_as_it_likes():
    model = Band(30.3, 1e-5, breaks=[30.3, 30.30001])
    assert model.cumulative_force(30, 1) == pytest.approx(0.01 + 5e-5, rel=1e-9)
    assert model.rated(years=1).cumulative_force(29, 1) == pytest.approx(0.01 + 5e-5, rel=1e-9)
    with pytest.raises(ll.LifelibError, match="breaks must be a finite age"):
        Band(30, 1, breaks=[np.nan]).survival(30)


def test_the_expectation_feels_the_band():
    rate, kept = 5.01, math.exp(-5.01 * WEEK)
    exact = -math.expm1(-0.003) / 0.01 + math.exp(-0.003) * ((1 - kept) / rate + kept / 0.01)
    assert Band(30.3, WEEK).expectation(30) == pytest.approx(exact, rel=1e-9)


def test_the_force_is_found_in_and_beside_a_band_of_the_cumulative_force():
    class Cumulative(ll.SurvivalModel):
        def _cumulative_force(self, x, t):
            return 0.01 * t + 5 * (np.clip(x + t, 30.3, 30.3 + WEEK) - np.clip(x, 30.3, 30.3 + WEEK))

    assert Cumulative().force([30.1, 30.29, 30.31, 30.33]) == pytest.approx([0.01, 0.01, 5.01, 0.01], rel=1e-5)


def test_a_week_of_fertility_is_found():
    population = ll.StablePopulation(
        ll.ConstantForce(1e-12), lambda x: 0.04 * (abs(x - 30) < 10) + (abs(x - 30.31) < WEEK / 2)
    )
    assert population.net_reproduction_rate == pytest.approx(0.8 + WEEK)


@pytest.mark.parametrize("factor", [0.01, 0.25, 0.5, 1, 3])
def test_a_pole_at_the_limiting_age(factor):
    class Pole(ll.SurvivalModel):
        limiting_age = 100

        def _force(self, x):
            return factor / (100 - x)

    assert Pole().expectation([0, 99.5]) == pytest.approx(np.array([100, 0.5]) / (1 + factor), rel=1e-9)
    assert Pole().variance(40) == pytest.approx((60 / (1 + factor)) ** 2 * factor / (factor + 2), rel=1e-8)
    assert Pole().survival(0, 99.99) == pytest.approx(1e-4**factor, rel=1e-9)
    assert ll.insurance(Pole(), 40, 0, frequency=np.inf) == pytest.approx(1)


def test_a_very_slow_tail():
    class Slow(ll.SurvivalModel):
        def _force(self, x):
            return 0.05 / np.sqrt(x)

    assert Slow().expectation(50, curtate=True) == pytest.approx(340.92195, abs=5e-6)
    assert Slow().survival(0, 4) == pytest.approx(math.exp(-0.2), rel=1e-10)


def test_hooks_written_for_one_number():
    class Stepped(ll.SurvivalModel):
        def _force(self, x):
            return 0.02 if x < 50.5 else 0.1

    class Exponential(ll.SurvivalModel):
        def _cumulative_force(self, x, t):
            return 1e-3 * math.exp(0.1 * x) * math.expm1(0.1 * t)

    class Broken(ll.SurvivalModel):
        def _force(self, x):
            return math.sqrt(50 - x)

    assert Stepped().survival([50, 60]) == pytest.approx(np.exp([-0.06, -0.1]))
    assert Exponential().expectation(30) == pytest.approx(ll.Gompertz(1e-4, math.exp(0.1)).expectation(30))
    with pytest.raises(ll.LifelibError, match="_force fails at age 60"):
        Broken().force([40, 60])


@pytest.mark.parametrize(
    "model",
    [
        ll.CentralRateModel(lambda x: 0.02 + x / 1000),
        ll.Mixture([ll.DeMoivre(90), ll.Gompertz(1e-4, 1.1)], [1, 1]),
        ll.LifeTable.from_q([0.1, 0.99], assumption="smooth").closed(),
        Band(0.5, 1),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_model_pickles(model):
    assert pickle.loads(pickle.dumps(model)).survival(0.5, 1) == model.survival(0.5, 1)
