"""An ending that matters is never chosen in silence."""

import re
import warnings

import numpy as np
import pytest

import lifelib_core as ll

LAW = ll.Gompertz(2e-5, 1.1)


def cut_at(age, step=1):
    ages = np.arange(0, age + 1, step)
    return ll.LifeTable.from_l(LAW.survivors(ages), ages, assumption="smooth")


@pytest.mark.parametrize(("age", "step"), [(60, 1), (80, 1), (85, 5), (95, 1)])
def test_a_constant_tail_warns_with_the_size_of_the_doubt(age, step):
    with pytest.warns(ll.LifelibWarning, match="The ending matters") as caught:
        excess = cut_at(age, step).closed().expectation(0) - LAW.expectation(0)
    assert float(re.search(r"([\d.]+) years lower", str(caught[0].message))[1]) == pytest.approx(excess, rel=0.1)


def test_it_is_quiet_when_few_are_left():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cut_at(110).closed().expectation(0) == pytest.approx(LAW.expectation(0), abs=1e-3)


def written(tmp_path, ages, heading, values):
    path = tmp_path / "table.csv"
    path.write_text(f"age,{heading}\n" + "".join(f"{x},{v}\n" for x, v in zip(ages, values, strict=True)))
    return path


@pytest.mark.parametrize("ages", [np.r_[0, 1, 5:81:5], np.arange(86), np.arange(60, 91)])
@pytest.mark.parametrize("heading", ["qx", "lx"])
def test_a_last_q_of_1_that_many_reach_is_an_open_group(tmp_path, ages, heading):
    q, end = [*LAW.death_probability(ages[:-1], np.diff(ages)), 1], 2 * ages[-1] - ages[-2]
    columns = (ages, heading, q) if heading == "qx" else ([*ages, end], heading, [*LAW.survivors(ages), 0])
    with pytest.warns(ll.LifelibWarning, match=f"open group {ages[-1]}\\+"):
        table = ll.read_table(written(tmp_path, *columns))
    assert (table.is_open, table.ages[-1], table.closed("certain").limiting_age) == (True, ages[-1], end)


@pytest.mark.parametrize(
    ("ages", "q"),
    [([90, 91, 92], [0.1, 0.3, 1]), (range(8), [0.1] * 7 + [1]), (range(0, 100, 10), 1 / np.arange(10, 0, -1))],
)
def test_an_invented_table_ends_where_it_says(tmp_path, ages, q):
    assert not ll.read_table(written(tmp_path, ages, "qx", q), gaps="abridged").is_open


def test_chilean_women():
    with pytest.warns(ll.LifelibWarning, match="60 % of the lives"):
        assert ll.read_table("soa:23027").is_open
