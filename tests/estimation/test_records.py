"""Records, dates and exposure."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import near

import lifelib_core as ll


def one(birth, entry, exit, died=False, **study):
    return ll.Records.from_dates([birth], [entry], [exit], [died], **study)


@pytest.mark.parametrize(("birthday", "age"), [("2001-02-28", 1), ("2003-02-28", 3), ("2004-02-29", 4)])
def test_leap_day_birthdays(birthday, age):
    assert one("2000-02-29", birthday, "2005-01-01").entry_age[0] == age


def test_a_year_that_holds_a_leap_day_is_one_year():
    assert one("2003-03-01", "2003-03-01", "2004-02-29").exposure().central.to_dict() == {0: 1}


@pytest.mark.parametrize(("day", "age"), [("2010-06-14", 59), ("2010-06-15", 60)])
def test_a_death_on_a_birthday_belongs_to_the_new_age(day, age):
    assert one("1950-06-15", "2009-01-01", day, True).exposure().deaths.idxmax() == age


def test_study_window():
    records = ll.Records.from_dates(
        ["1950-01-01"] * 5,
        ["2000-01-01", "2000-01-01", "2020-01-01", "2011-01-01", "2000-01-01"],
        ["2015-05-05", "2005-01-01", "2021-01-01", None, "2011-12-31"],
        [True, True, True, False, True],
        study_start="2010-01-01",
        study_end=datetime.date(2011, 12, 31),
    )
    assert records.exposure().to_dict("list") == {"deaths": [0, 1], "central": [2, 3], "initial": [2, 3]}
    assert records.days_observed == 5 * 365


def test_kinds_of_date_agree():
    texts = [["1950-03-04"], ["2001-01-01"], ["2001-07-01"]]
    for convert in (
        list,
        pd.to_datetime,
        lambda d: pd.Series(pd.to_datetime(d)).dt.tz_localize("Asia/Tokyo"),
    ):
        assert ll.Records.from_dates(*map(convert, texts), [0]).exit_age[0] == near(51 + 120 / 365)


@given(
    st.dates(datetime.date(1896, 1, 1), datetime.date(2004, 12, 31)),
    st.integers(0, 3000),
    st.integers(0, 1500),
)
def test_exposure_matches_a_count_of_days(birth, wait, stay):
    def birthday(age):
        return (pd.Timestamp(birth) + pd.DateOffset(years=age)).date()

    birthdays, expected = [birthday(age) for age in range(15)], {}
    days = [birth + datetime.timedelta(wait + k) for k in range(stay + 1)]
    for day in days:
        age = sum(day >= passed for passed in birthdays) - 1
        expected[age] = expected.get(age, 0) + 1 / (birthdays[age + 1] - birthdays[age]).days
    exposure = one(birth, days[0], days[-1], True).exposure()
    assert exposure.central.to_dict() == pytest.approx(expected, rel=1e-11)
    assert exposure.deaths.idxmax() == age


def test_exposure_of_exact_ages_matches_overlaps():
    rng = np.random.default_rng(4)
    entry = rng.integers(0, 200, 40_000) / 4
    exit = entry + rng.integers(0, 20, entry.size) / 4
    died = (rng.random(entry.size) < 0.3) & (exit > entry)
    for x, row in ll.Records(entry, exit, died).exposure().iterrows():
        dying = died & (exit > x) & (exit <= x + 1)
        central = (np.clip(exit, x, x + 1) - np.clip(entry, x, x + 1)).sum()
        assert row.tolist() == [dying.sum(), central, central + (x + 1 - exit[dying]).sum()]


def test_invalid_records_are_named_and_dropped_only_on_request():
    columns = [1, 5, np.nan, 2, 3, -1], [2, 4, 3, 2, 4, 1], [1, 0, 0, 1, 2, 0]
    with pytest.raises(ll.LifelibError, match=r"5 records.*row 2: it exits before it enters.*drop_invalid"):
        ll.Records(*columns)
    records = ll.Records(*columns, drop_invalid=True)
    assert (len(records), list(records.dropped)) == (1, [2, 3, 4, 5, 6])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: one("01/02/1950", "2000-01-01", "2001-01-01"), "birth in row 1"),
        (lambda: one("1950", "2000-01-01", "2001-01-01"), "birth in row 1"),
        (lambda: one(19500101, "2000-01-01", "2001-01-01"), "birth in row 1"),
        (lambda: one("1950-01-01", "2001-02-29", "2002-01-01"), "entry in row 1"),
        (lambda: one("2001-01-01", "2000-01-01", "2002-01-01"), "before it is born"),
        (lambda: one("1950-01-01", "2000-01-01", None), "study_end"),
        (lambda: one("1950-01-01", "2000-01-01", "9999-12-31"), "beyond age 150"),
        (lambda: one("1950-01-01", "2000-01-01", None, True, study_end="2005-01-01"), "exit date is missing"),
        (lambda: one("1950-01-01", "2000-01-01", "2001-01-01", study_start="2010-01-01"), "None of the 1"),
        (lambda: ll.Records([1, 2], [3], [0]), "one length"),
        (lambda: ll.Records([], [], []), "None of the 0"),
        (lambda: ll.simulate_records(ll.DeMoivre(9), 0, size=10**12, rng=1), "size"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ll.LifelibError, match=message):
        build()


def test_simulation_follows_competing_forces():
    records = ll.simulate_records(ll.ConstantForce(0.1), 20, 25, size=100_000, withdrawal=0.3, rng=5)
    assert records.died.mean() == pytest.approx(0.25 * -np.expm1(-2), abs=0.004)
    assert (records.planned_exit_age < 25).mean() == pytest.approx(-np.expm1(-1.5), abs=0.004)
    assert ((records.exit_age < records.planned_exit_age) == records.died).all()
