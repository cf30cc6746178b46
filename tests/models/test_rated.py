"""`rated` against laws whose rated form is again a law."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import near

import lifelib_core as ll

STANDARD = ll.Makeham(0.00022, 2.7e-6, 1.124)


@given(st.floats(0.2, 5), st.floats(-4e-5, 0.1), st.floats(-10, 10), st.floats(10, 90), st.floats(0, 20))
def test_a_rated_makeham_law_is_another(multiple, extra, years, x, t):
    rated = STANDARD.rated(multiple, extra, years)
    law = ll.Makeham(multiple * STANDARD.A + extra, multiple * STANDARD.B * STANDARD.c**years, STANDARD.c)
    assert rated.force(x) == near(law.force(x))
    assert rated.death_probability(x, t) == pytest.approx(law.death_probability(x, t), rel=1e-11)


def test_the_end_of_life_moves_with_the_years():
    rated = ll.LifeTable.from_l([100, 50, 0], [60, 80, 100]).rated(multiple=2, years=5.1)
    assert (rated.first_age, rated.limiting_age) == (near(54.9), near(94.9))
    assert rated.expectation(54.9) == pytest.approx(40 / 3, rel=1e-9)
    assert rated.survival(60, 40) == 0
    assert pickle.loads(pickle.dumps(rated)).force(74.9) == near(0.1)


def test_an_open_table_stays_open():
    rated = ll.LifeTable.from_q([0.1, 0.2], [60, 61]).rated(years=-3)
    assert rated.survival(63, 2) == near(0.72)
    with pytest.raises(ll.LifelibError, match="open"):
        rated.expectation(63)


def test_a_negative_force_cannot_hide_in_a_positive_total():
    with pytest.raises(ll.LifelibError, match="force of mortality must be at least 0"):
        STANDARD.rated(extra=-0.001).survival(20, 70)


@pytest.mark.parametrize("options", [{"multiple": 0}, {"extra": np.nan}, {"years": 100}])
def test_impossible_ratings_are_refused(options):
    with pytest.raises(ll.LifelibError, match=next(iter(options))):
        ll.DeMoivre(100).rated(**options)
