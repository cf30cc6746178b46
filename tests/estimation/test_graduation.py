"""Whittaker–Henderson graduation, and actual against expected."""

import itertools

import numpy as np
import pandas as pd
import pytest
from reference import near
from samples import SAMPLES, needs_samples
from scipy import optimize, stats

import lifelib_core as ll

AGES, LAW = np.arange(40, 95), ll.Makeham(0.002, 2.7e-6, 1.124)


def simulated(seed, years=3000):
    return ll.Experience(AGES, np.random.default_rng(seed).poisson(years * LAW.central_rate(AGES)), [years] * AGES.size)


@needs_samples
def test_biessy():
    data = pd.read_csv(SAMPLES / "wh_portfolio.converted.csv")
    found = ll.Experience(data.age, data.deaths, data.exposure).graduate()
    assert (round(found.smoothing), round(found.degrees_of_freedom, 2)) == (9327, 6.85)
    assert found.table.force(70.5) == pytest.approx(0.0118613, abs=5e-8)


def test_it_is_the_maximum_that_a_general_optimiser_finds():
    deaths, exposure = np.array([3, 0, 5, 0, 9, 12]), np.array([900, 700, 800, 0, 700, 500])

    def loss(logs):
        return exposure @ np.exp(logs) - deaths @ logs + 7 / 2 * np.square(np.diff(logs, 2)).sum()

    best = optimize.minimize(loss, np.full(6, -5.0), tol=1e-10).x
    assert ll.Experience(range(6), deaths, exposure).graduate(7).to_frame().m.to_numpy() == pytest.approx(
        np.exp(best), rel=1e-5
    )


def test_great_smoothing_gives_gompertz_even_on_uneven_groups():
    counts = ll.Experience([40, 45, 50, 60, 70, 90, np.inf], [4, 9, 30, 50, 400, 90], [2000] * 5 + [300])
    law = ll.Gompertz.fit(counts.ages[:5], counts.deaths[:5], counts.exposure[:5], width=np.diff(counts.ages[:6]))
    assert counts.graduate(1e30).to_frame().m.tolist() == pytest.approx(
        [*law.force([42.5, 47.5, 55, 65, 80]), 0.3], rel=1e-5
    )


def test_intervals_cover_across_the_ages():
    frames = [simulated(seed).graduate().to_frame() for seed in range(100)]
    truth = LAW.central_rate(AGES)
    assert 0.93 < np.mean([(one.lower <= truth) & (truth <= one.upper) for one in frames]) < 0.99


def test_the_tests_keep_their_size_and_find_a_wrong_model():
    p = np.array([simulated(seed).against(LAW).tests.p for seed in range(300)])
    assert ((p < 0.05).mean(axis=0) < 0.085).all()
    assert (p[:, 0] < 0.05).mean() > 0.015
    assert (simulated(1).against(LAW.rated(1.3)).tests.p[:2] < 0.001).all()
    assert simulated(1, 100_000).against(simulated(1, 100_000).fit(ll.Gompertz)).tests.p["runs"] < 0.001


def test_the_tests_by_hand():
    deaths = np.array([12, 13, 11, 8, 7, 9, 14, 15])
    found = ll.Experience(range(8), deaths, [1000] * 8).against(ll.ConstantForce(0.01), parameters=1)
    orders = [np.isin(range(8), places) for places in itertools.combinations(range(8), 5)]
    runs = np.mean([np.count_nonzero(np.diff(order)) + 1 <= 3 for order in orders])
    assert found.tests.statistic.tolist() == pytest.approx([6.9, 5, 3])
    assert found.tests.p.tolist() == pytest.approx([stats.chi2.sf(6.9, 7), stats.binomtest(5, 8).pvalue, runs])
    assert [stats.poisson.sf(88, 80 * found.lower), stats.poisson.cdf(89, 80 * found.upper)] == pytest.approx(
        [0.025] * 2
    )


def test_amounts_by_hand_and_when_all_are_equal():
    lives = [60, 60.5, 60], [62, 61.25, 60], [0, 1, 0]
    found = ll.Records(*lives, amount=[100, 300, 7]).experience().against(ll.ConstantForce(0.1)).by_amounts
    assert (found.actual, found.expected) == (300, near(42.5))
    assert found.to_frame().z[61] == near((300 - 17.5) / np.sqrt(0.1 * (100**2 + 0.25 * 300**2)))
    equal = ll.Records(*lives, amount=[50] * 3).experience().against(ll.ConstantForce(0.1))
    assert [equal.by_amounts.lower, equal.by_amounts.upper] == near([equal.lower, equal.upper])
    assert ll.Records(*lives).experience().against(ll.ConstantForce(0.1)).by_amounts is None


def test_intervals_by_amounts_cover():
    rng, model, covered = np.random.default_rng(2), ll.ConstantForce(0.05), []
    for _ in range(400):
        lifetime = rng.exponential(20, 3000)
        records = ll.Records(0 * lifetime, np.minimum(lifetime, 2), lifetime < 2, amount=rng.lognormal(0, 0.8, 3000))
        found = records.experience().against(model).by_amounts
        covered.append(found.lower <= 1 <= found.upper)
    assert 0.92 < np.mean(covered) < 0.985
