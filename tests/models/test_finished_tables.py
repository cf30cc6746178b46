"""A table's own a, open groups, a fitted ending, regrouping, scaling and deferred values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import near
from samples import SAMPLES, needs_samples
from scipy.integrate import quad

import lifelib_core as ll

LAW, GROUPS = ll.Makeham(0.00022, 2.7e-6, 1.124), [0, 1, *range(5, 86, 5)]
ENGLAND = ll.read_table("elt15_female").closed()


@given(st.floats(1e-5, 0.999) | st.just(1), st.floats(0.003, 0.997), st.sampled_from([1, 5]))
def test_matched_gives_its_a(q, share, width):
    table = ll.LifeTable.from_q([q], [20, 20 + width], a=[share * width])
    assert table.death_probability(20, width) == near(q)
    assert table.expectation(20, width) == pytest.approx(width * (1 - q + q * share), abs=1e-11 * width)


@pytest.mark.parametrize(("q", "a"), [(0.005, 0.07), (0.3, 0.9), (0.9, 0.2), (1, 0.3)])
def test_matched_is_one_distribution_at_every_real_age(q, a):
    table = ll.LifeTable.from_q([q], a=[a])
    for x, t in [(0, 1), (0.01, 0.3), (0.5, 0.45)]:
        area = quad(lambda s, x=x: table.survival(x, s), 0, t, epsabs=0, epsrel=1e-11, limit=200)[0]
        assert table.expectation(x, t) == pytest.approx(area, rel=1e-9)
    assert table.cumulative_force(0.01, 0.9) == pytest.approx(quad(table.force, 0.01, 0.91)[0])
    assert table.death_probability(0.4, 1e-12) == pytest.approx(table.force(0.4) * 1e-12, rel=1e-9, abs=0)
    assert table.quantile(0, table.death_probability(0, 0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["udd", "constant", "balducci"])
def test_matched_holds_the_classical_assumptions(name):
    classical = ll.LifeTable.from_q([0.3], assumption=name)
    matched = ll.LifeTable.from_q([0.3], a=[(classical.expectation(0, 1) - 0.7) / 0.3])
    assert matched.force([0, 0.3, 0.9]) == pytest.approx(classical.force([0, 0.3, 0.9]), rel=1e-9)


def test_open_groups_and_the_choice_of_assumption():
    ages = [80, 85, np.inf]
    rows = ll.LifeTable.from_m([0.1, 0.2], ages, a=[2.4]).to_frame(ages)
    assert rows.loc[85, ["q", "m", "e"]].tolist() == near([1, 0.2, 5])
    for table in (ll.LifeTable.from_q(rows.q, ages, [2.4, 5]), ll.LifeTable.from_l(rows.l, ages, [2.4, 5])):
        assert table.to_frame().to_numpy() == pytest.approx(rows.to_numpy())
    assert ll.LifeTable.from_q(rows.q, ages).is_open
    assert ll.LifeTable.from_q([0.1], a=[0.2], assumption="udd").assumption == "udd"
    with pytest.raises(ll.LifelibError, match="needs the years lived"):
        ENGLAND.with_assumption("matched")


@pytest.mark.parametrize("step", [1, 5])
def test_kannisto_continues_its_own_law(step):
    law, ages = ll.Kannisto(2e-5, 1.11), np.arange(50, 86, step)
    closed = ll.LifeTable.from_l(law.survivors(ages), ages).closed("kannisto")
    assert closed.expectation(85) == pytest.approx(law.expectation(85), rel=0.01)
    with pytest.raises(ll.LifelibError, match="cannot continue ages 0 to 3"):
        ll.LifeTable.from_q([0.3, 0.2, 0.1]).closed("kannisto")


@needs_samples
@pytest.mark.parametrize(("cut", "allowed"), [(80, 3.2), (85, 1.0), (90, 0.14)])
@pytest.mark.parametrize("step", [1, 5])
def test_kannisto_on_france(cut, allowed, step):
    france, ages = ll.read_table(SAMPLES / "FRATNP.fltper_1x1.cut.txt", year=2019), np.arange(0, cut + 1, step)
    closed = ll.LifeTable.from_l(france.survivors(ages), ages).closed("kannisto")
    assert abs(closed.years_lived(cut, np.inf) - france.years_lived(cut, np.inf)) / 1e5 < allowed


@pytest.mark.parametrize("ages", [GROUPS, [*GROUPS, np.inf], range(0, 131, 10), np.arange(20, 40, 0.5)])
@pytest.mark.parametrize(
    "table", [ENGLAND, ENGLAND.with_assumption("smooth"), ll.read_table("elt15_male").closed("certain")]
)
def test_regrouping_keeps_survivors_and_expectations(table, ages):
    again, x = table.regrouped(ages), [age for age in ages if age < table.limiting_age]
    assert again.survivors(x) == pytest.approx(table.survivors(x), rel=1e-11)
    assert again.expectation(x) == pytest.approx(table.expectation(x), rel=1e-9)


def test_spreading_follows_the_assumption():
    table = ll.LifeTable.from_l([100, 50], [60, 65])
    assert table.regrouped(range(60, 66)).to_frame().d.tolist() == near([10] * 5)
    assert table.with_assumption("constant").regrouped(range(60, 66)).to_frame().q.tolist() == near([1 - 0.5**0.2] * 5)
    with pytest.raises(ll.LifelibError, match="open"):
        table.regrouped([60, 70])


@pytest.mark.parametrize("factor", [0.5, 1, 1.2, 3])
@pytest.mark.parametrize("tail", ["constant", "kannisto", LAW])
def test_scaling_reaches_the_tail(factor, tail):
    table = ll.read_table("us2000_male").closed(tail)
    scaled = table.scaled(factor)
    x = np.arange(min(125, scaled.limiting_age))
    assert not scaled.is_open
    assert scaled.death_probability(x) == pytest.approx(np.minimum(factor * table.death_probability(x), 1), rel=1e-11)


def test_deferred_annuities_and_endowments():
    assert ll.annuity(LAW, 40, 0.05, frequency=12, deferred=25) == pytest.approx(3.679491, abs=5e-7)
    assert ll.insurance(LAW, 45, 0.05, term=20, endowment=1) == pytest.approx(0.38385, abs=5e-6)  # the SULT
    assert ll.annuity(ll.DeMoivre(100), 90, 0.05, deferred=[10, 20, np.inf]).tolist() == [0, 0, 0]
    with pytest.raises(ll.LifelibError, match="term must be finite"):
        ll.insurance(LAW, 45, 0.05, endowment=1)


@given(st.floats(20, 90), st.integers(1, 30), st.floats(-0.02, 0.1), st.sampled_from([1, 12, np.inf]))
def test_term_and_deferred_make_the_whole(x, n, i, frequency):
    for value in (ll.annuity, ll.insurance):
        parts = value(LAW, x, i, term=n, frequency=frequency) + value(LAW, x, i, deferred=n, frequency=frequency)
        assert parts == pytest.approx(value(LAW, x, i, frequency=frequency), rel=1e-10)
    assert ll.insurance(LAW, x, i, term=n, endowment=1) == pytest.approx(
        1 - i / (1 + i) * ll.annuity(LAW, x, i, term=n)
    )
