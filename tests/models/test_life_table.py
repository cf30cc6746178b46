"""Life tables: known answers, refusals, and properties of random tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import near

import lifelib_core as ll

Table = ll.LifeTable
ALWAYS = ["udd", "constant", "balducci", "smooth"]
HOSSAIN = [100, 89, 72, 49, 29, 12, 0]


@pytest.mark.parametrize(
    ("compute", "expected"),
    [
        (lambda: Table.from_q([0.3]).death_probability(0, 1e-12), 3e-13),
        (lambda: Table.from_q([1]).survival(0.25, 0.5), 1 / 3),
        (lambda: Table.from_q([0.5, 1]).survival(0.5, 7), 0),
        (lambda: Table.from_q([0.3]).survival(0.6, 0.1), 0.79 / 0.82),
        (lambda: Table.from_q([0.5], assumption="balducci").force(0.25), 0.8),
        (lambda: Table.from_q([0.1, 0.4, 1], assumption="balducci").survival(1), 0.6),
        (lambda: Table.from_q([0.5]).density(0.5, 0.1), 2 / 3),
        (lambda: Table.from_l([100, 90, 70, 40, 0]).death_probability(0, 2, deferred=1), 0.5),
        (lambda: Table.from_l(HOSSAIN).expectation(1.5, 0), 0),
        (lambda: Table.from_q([0.5, 1], assumption="constant").expectation(0), 0.5 / np.log(2)),
        (lambda: Table.from_q([0.5, 1]).expectation(0), 1),
        (lambda: Table.from_q([0.1, 0.2, 1], [20, 25, 30]).survival(22.5, 5), 0.81 / 0.95),
        (lambda: Table.from_l(HOSSAIN, assumption="balducci").force(5.5), 2),
        (lambda: Table.from_l(HOSSAIN, assumption="constant").force(5), np.inf),
        (lambda: Table.from_l(HOSSAIN, assumption="constant").survival(0.1, 4.9), 0.12 / 0.89**0.1),
        (
            lambda: Table.from_l(HOSSAIN, assumption="constant").death_probability(0.1, 1, 4.9),
            0.12 / 0.89**0.1,
        ),
        (lambda: Table.from_l(HOSSAIN, assumption="constant").quantile(0, 1), 5),
        (lambda: Table.from_l(HOSSAIN, assumption="quadratic").survivors(3.5), 49 - 15 + 2.5),
        (lambda: Table.from_q([0.1, 0.2]).force(1), 0.2),
        (lambda: Table.from_q([0.1, 0.2]).central_rate(1, 0), 0.2),
        (lambda: Table.from_q([0.1, 0.2]).closed().death_probability(40), 0.2),
        (lambda: Table.from_q([0.5]).closed(ll.DeMoivre(3)).expectation(0), 0.75 + 0.5),
        (lambda: Table.from_q([0.5]).closed(Table.from_q([0.1, 0.2])).closed().survival(0, 3), 0.32),
        (lambda: Table.from_q([0.5, 0.5]).expectation(0, 2.9, curtate=True), 0.75),
        (lambda: Table.from_q([0.5, 1, 0, 0]).limiting_age, 2),
        (lambda: Table.from_l([10, 5, 0, 0]).limiting_age, 2),
    ],
)
def test_known_answers(compute, expected):
    assert compute() == near(expected)


def test_five_year_central_rate():
    assert Table.from_m([0.6045155], [95, 100]).death_probability(95, 5) == pytest.approx(0.95132, abs=5e-6)


@pytest.mark.parametrize(
    ("compute", "message"),
    [
        (lambda: Table.from_q([0.1, 1.5], [60, 61]), "1.5 at age 61"),
        (lambda: Table.from_q([0.1, np.nan]), "nan at age 1"),
        (lambda: Table.from_q([1, 0.5]), "0.5 at age 1"),
        (lambda: Table.from_q([]), "non-empty"),
        (lambda: Table.from_q(["a"]), "real numbers"),
        (lambda: Table.from_q([0.1, 0.2], [5, 5]), "exceed the one before"),
        (lambda: Table.from_q([0.1, 0.2], [5]), "2 values of q but 1 ages"),
        (lambda: Table.from_q([0.1], assumption="linear"), "'udd'"),
        (lambda: Table.from_l([100, 90, 95]), "95 at age 2"),
        (lambda: Table.from_m([0.6045155], [95, 100], assumption="udd"), "at age 95"),
        (lambda: Table.from_m([0.1, 9], assumption="smooth"), "at age 1"),
        (lambda: Table.from_l(HOSSAIN).survival(6), "Nobody is alive at age 6"),
        (lambda: Table.from_l(HOSSAIN, assumption="balducci").survival(5.5), "Nobody is alive at age 5.5"),
        (lambda: Table.from_l(HOSSAIN).survival(2, -1), "-1 at age 2"),
        (lambda: Table.from_l(HOSSAIN).survival([1, np.nan]), "nan"),
        (lambda: Table.from_l(HOSSAIN).survival(1, np.nan), "nan at age 1"),
        (lambda: Table.from_l(HOSSAIN).survival([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: Table.from_l(HOSSAIN).quantile(1, 1.1), "1.1 at age 1"),
        (lambda: Table.from_q([0.1], [20]).survival(19), "starts at age 20"),
        (lambda: Table.from_q([0.1]).survival(0.5, 1), r"age 1.5.*closed\(\)"),
        (lambda: Table.from_q([0.1]).force(1), r"closed\(\)"),
        (lambda: Table.from_q([0.1]).quantile(0, 0.5), r"closed\(\)"),
        (lambda: Table.from_q([0.1]).sample(0, 5, rng=1), r"closed\(\)"),
        (lambda: Table.from_q([0.1], assumption="quadratic"), r"closed\(\)"),
        (lambda: Table.from_q([0.1, 0]).closed(), "nobody would ever die"),
        (lambda: Table.from_l([1000, 900, 700, 400, 0], assumption="quadratic"), "ages 0, 2. .*'smooth'"),
    ],
)
def test_refusals_name_cause_and_place(compute, message):
    with pytest.raises(ll.LifelibError, match=message):
        compute()


@pytest.mark.parametrize("build", [Table.from_q, Table.from_l, Table.from_m])
def test_a_series_keeps_its_ages(build):
    column = pd.Series([0.2, 0.1], [60, 61])
    assert build(column.rename_axis("age")).first_age == 60
    assert build(column.reset_index(drop=True)).first_age == 0
    with pytest.raises(ll.LifelibError, match="pass ages="):
        build(column)


def test_tables_share_nothing_and_cannot_change():
    q, ages = np.array([0.1, 0.2]), np.array([0.0, 1.0, 2.0])
    first, _ = Table.from_q(q, ages), Table.from_q([0.5, 0.5])
    q[:], ages[:] = 0.9, 7
    assert first.survival(0, 2) == near(0.72)
    with pytest.raises(ValueError, match="read-only"):
        first.ages[0] = 3
    with pytest.raises(AttributeError):
        first.first_age = 1
    assert pickle.loads(pickle.dumps(first.closed())).survival(0, 3) == near(0.576)


def test_arguments_broadcast_and_scalars_give_floats():
    table = Table.from_l(HOSSAIN)
    assert table.survival([[0], [1]], [1, 2]) == near(np.array([[0.89, 0.72], [72 / 89, 49 / 89]]))
    assert table.expectation([]).shape == (0,)
    assert {type(value) for value in (table.survival(1), table.force(np.int64(1)), table.variance(0))} == {float}


def test_smooth_recovers_the_force_of_a_makeham_law():
    def force(x):
        return 0.00022 + 2.7e-6 * 1.124**x

    ages, x = np.arange(20, 131), np.linspace(30, 100, 7001)
    table = Table.from_l(np.exp(-0.00022 * ages - 2.7e-6 * 1.124**ages / np.log(1.124)), ages)
    assert np.abs(table.with_assumption("smooth").force(x) / force(x) - 1).max() < 1e-3
    assert np.abs(table.force(x) / force(x) - 1).max() > 0.09


def test_samples_follow_the_table():
    lifetimes = Table.from_l(HOSSAIN, assumption="quadratic").sample(0, 40_000, rng=np.random.default_rng(1))
    assert (lifetimes[:, None] > [0.5, 3.5]).mean(axis=0) == pytest.approx([0.9625, 0.365], abs=0.008)


def test_display_escapes_names():
    html = Table.from_q([0.1])._with_source({"name": "<script>"})._repr_html_()
    assert "<script>" not in html
    assert "<table" in html


rates = st.lists(st.one_of(st.just(0.0), st.floats(1e-12, 1 - 1e-9)), min_size=1, max_size=10)


@st.composite
def tables(draw, assumptions=ALWAYS):
    q = draw(rates) + draw(st.sampled_from([[], [1.0]]))
    steps = draw(st.lists(st.sampled_from([0.25, 1, 4, 5]), min_size=len(q) + 1, max_size=len(q) + 1))
    return Table.from_q(q, np.cumsum(steps), assumption=draw(st.sampled_from(assumptions))), np.array(q)


@given(tables())
def test_l_passes_through_the_table_and_never_rises(drawn):
    table, q = drawn
    ages = table.ages
    assert table.death_probability(ages[:-1], np.diff(ages)) == near(q)
    l = table.survivors(np.linspace(ages[0], ages[-1], 2001))
    assert (l[1:] <= l[:-1] * (1 + 1e-14)).all()
    assert l.min() >= 0


@given(tables(["smooth"]))
def test_smooth_has_a_continuous_force(drawn):
    table, q = drawn
    inner, scale = table.ages[1:-1], table.survival(table.ages[:-2], np.diff(table.ages)[:-1])
    before = table.density(table.ages[:-2], np.diff(table.ages)[:-1] - 1e-11)
    assert (np.abs(before - scale * table.force(inner)) <= 1e-8 * q[:-1]).all()


@given(tables(), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_spans_join(drawn, a, b, c):
    table, _ = drawn
    x, y, z = table.first_age + np.sort(np.round([a, b, c], 3)) * (table.ages[-2] - table.first_age)
    assert table.survival(x, z - x) == pytest.approx(table.survival(x, y - x) * table.survival(y, z - y), 1e-5)
    assert table.survival(x, z - x) + table.death_probability(x, z - x) == pytest.approx(1, abs=1e-12)
    assert table.years_lived(x, z - x) == pytest.approx(table.years_lived(x, y - x) + table.years_lived(y, z - y))


@given(st.lists(st.floats(1e-6, 0.35), min_size=1, max_size=8), st.sampled_from(ALWAYS), st.sampled_from([1, 5]))
def test_every_column_gives_the_same_table(m, assumption, step):
    ages = step * np.arange(len(m) + 1)
    frame = Table.from_m(m, ages, assumption=assumption).to_frame()
    assert frame["m"].to_numpy() == near(np.array(m), 1e-11)
    again = Table.from_q(frame["q"], ages, assumption=assumption)
    by_l = Table.from_l(again.survivors(ages), ages, assumption=assumption)
    assert by_l.to_frame().to_numpy() == near(frame.to_numpy(), 1e-8)
