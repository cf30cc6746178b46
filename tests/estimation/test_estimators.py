"""The estimators of Hoem's letter, against values recomputed with mpmath and against other libraries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import near

import lifelib_core as ll

METHODS, ASSUMPTIONS = ["classical", "moment", "mle"], ["udd", "balducci", "constant"]
ESTIMATORS = [(method, name) for method in METHODS for name in ASSUMPTIONS] + [("product_limit", "constant")]
EIGHT = ll.Records([0, 0, 0, 0.25, 0.5, 0, 0.1, 0], [1, 1, 0.4, 1, 0.75, 0.5, 0.6, 1], [0, 0, 1, 0, 1, 0, 0, 0])


@pytest.mark.parametrize(
    ("assumption", "expected"),
    [
        ("udd", [0.32000411, 0.31144772, 0.32000411]),
        ("balducci", [0.32000000, 0.31183661, 0.29354929]),
        ("constant", [0.31976343, 0.31136634, 0.30952145]),
    ],
)
def test_eight_lives(assumption, expected):
    assert [EIGHT.estimate(method, assumption).q[0].round(8) for method in METHODS] == expected


@pytest.mark.parametrize(
    ("assumption", "q", "limit"),
    [
        ("udd", 0.3, 0.285714),
        ("balducci", 0.3, 0.287488),
        ("constant", 0.3, 0.286561),
        ("udd", 0.01, 0.009983),
    ],
)
def test_large_sample_limits(assumption, q, limit):
    """Lifetimes at evenly spaced quantiles stand for an infinite sample."""
    year, n = ll.LifeTable.from_q([q], assumption=assumption).closed(), 1_000_000
    lifetime = np.full(n, np.inf)
    lifetime[: round(n * q)] = year.quantile(0, (np.arange(round(n * q)) + 0.5) / n)
    lifetime, planned = np.tile(lifetime, 2), np.repeat([0.5, 1], n)
    records = ll.Records(0 * planned, np.minimum(lifetime, planned), lifetime < planned, planned_exit_age=planned)
    assert records.estimate("moment", assumption).q[0] == pytest.approx(limit, abs=1e-6)
    assert records.estimate("moment", assumption, use_planned_exit=True).q[0] == pytest.approx(q, abs=1e-6)
    assert records.estimate("classical", assumption).q[0] == pytest.approx(q, abs=1e-6)


def test_channing_house():
    records = ll.read_records("channing")
    exposure = records.exposure()
    assert (len(records), exposure.deaths.sum(), exposure.central.sum()) == (462, 176, near(3092.75))
    assert (exposure.deaths[82], exposure.central[82].round(4)) == (19, 177.1667)
    assert records.estimate().q[82].round(6) == 0.101693
    assert records.estimate("classical", "balducci").q[82].round(6) == 0.103354
    assert (records.exit_age[records.died] % 1 == 0).sum() == 22


def test_an_entrant_is_not_at_risk_for_a_death_at_that_moment():
    assert ll.Records([0, 0, 1], [1, 2, 2], [1, 0, 0]).estimate("product_limit").q.tolist() == [0.5, 0]
    assert ll.Records([0, 0, 0.5], [0.5, 1, 1], [1, 0, 0]).estimate("product_limit").q[0] == 0.5


def test_product_limit_agrees_with_lifelines():
    from lifelines import KaplanMeierFitter

    records = ll.read_records("channing")
    seen = records.exit_age > records.entry_age
    fit = KaplanMeierFitter().fit(records.exit_age[seen], records.died[seen], entry=records.entry_age[seen])
    ours = (1 - records.estimate("product_limit").q).cumprod()
    assert ours.to_numpy() == pytest.approx(fit.predict(ours.index + 1.0).to_numpy(), rel=1e-10)


@pytest.mark.parametrize(("method", "assumption"), ESTIMATORS)
def test_awkward_ages_are_stated_and_flagged(method, assumption):
    records = ll.Records([0, 0, 2, 2.9], [1, 1, 2.2, 2.95], [0, 0, 1, 1])
    quiet, empty, fatal = (row for _, row in records.estimate(method, assumption).iterrows())
    assert (quiet.q, quiet.lower, quiet.flag) == (0, 0, "no deaths")
    assert quiet.upper == near(1 - 0.025**0.5, 1e-9)
    assert (np.isnan(empty.q), empty.lower, empty.upper, empty.flag) == (True, 0, 1, "no exposure")
    assert "no survivors" in fatal.flag
    assert 0 < fatal.lower <= fatal.q <= fatal.upper <= 1


def test_roots_above_one_and_boundary_maxima():
    records = ll.Records([0.9, 0], [0.95, 0.1], [1, 0])  # the classical Balducci root is 5
    assert records.estimate("classical", "balducci").loc[0, ["q", "flag"]].tolist() == [1, "no root below 1"]
    assert records.estimate("mle", "udd").loc[0, ["q", "flag"]].tolist() == [1, "boundary maximum"]


def test_whole_years_give_the_binomial_error():
    records = ll.Records(np.zeros(100), np.where(np.arange(100) < 20, 0.5, 1), np.arange(100) < 20)
    for estimator in [("moment", "balducci"), ("mle", "udd"), ("product_limit", "udd")]:
        assert records.estimate(*estimator).loc[0, ["q", "se"]].tolist() == near([0.2, 0.04], 1e-8)


@pytest.mark.parametrize(("method", "assumption"), ESTIMATORS)
def test_standard_errors_and_intervals_are_calibrated(method, assumption):
    rng, studies = np.random.default_rng(11), 500
    age = np.repeat(np.arange(studies), 200)  # each age is one study
    table = ll.LifeTable.from_q([0.2] * studies, assumption=assumption)
    entry = age + rng.random(age.size) * (rng.random(age.size) < 0.5)
    records = ll.simulate_records(table, entry, age + 1, withdrawal=0.4, rng=rng)
    result = records.estimate(method, assumption, use_planned_exit=method == "moment")
    assert result.se.mean() == pytest.approx(result.q.std(), rel=0.1)
    assert 0.92 < ((result.lower < 0.2) & (result.upper > 0.2)).mean() < 0.98


lives = st.lists(st.tuples(st.integers(0, 19), st.integers(1, 20), st.booleans()), min_size=1, max_size=6)


@given(lives, st.sampled_from(ESTIMATORS))
def test_small_samples_never_give_a_silent_fault(lives, estimator):
    s, stay, died = np.transpose(lives)
    s, t = s / 20, np.minimum(s + stay, 20) / 20
    row = ll.Records(s, t, died).estimate(*estimator).loc[0]
    assert 0 <= row.lower <= row.q <= row.upper <= 1
    assert row.flag or (0 < row.q < 1 and row.se > 0)
    if estimator[0] == "mle":

        def log_likelihood(q):
            year = ll.LifeTable.from_q([np.clip(q, 1e-12, 1 - 1e-9)], assumption=estimator[1])
            return np.log(year.force(t[died == 1] - 1e-13)).sum() - year.cumulative_force(s, t - s).sum()

        assert log_likelihood(row.q) >= max(map(log_likelihood, np.linspace(0.01, 0.999, 30))) - 1e-6
