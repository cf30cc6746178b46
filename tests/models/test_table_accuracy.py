"""Every method, under every assumption, on every kind of table, against mpmath to 1e-12."""

import numpy as np
import pytest
from reference import near, table_reference

import lifelib_core as ll

ASSUMPTIONS = ["udd", "constant", "balducci", "quadratic", "smooth"]
# name: q, ages, force of a constant tail
TABLES = {
    "closed": ([11 / 100, 17 / 89, 23 / 72, 20 / 49, 17 / 29, 1], range(7), None),
    "uneven": ([0.02, 0.07, 0.12, 0.35, 0.6, 1], [20, 21, 25, 30, 40, 47.5, 55], None),
    "tail": ([0.2, 0.25, 0.3, 0.35], range(60, 65), 0.5),
    "open": ([0.008, 0.0006, 0.0004, 0.0003, 0.0005], range(6), None),
    "extreme": ([1e-14, 0, 0.999999, 1e-12, 3e-13, 0.4, 1], range(8), None),
}
CASES = [
    (name, assumption)
    for name in TABLES
    for assumption in ASSUMPTIONS
    if assumption != "quadratic" or name not in ("open", "extreme")
]


@pytest.fixture(params=CASES, ids="-".join)
def pair(request):
    name, assumption = request.param
    q, ages, tail = TABLES[name]
    table = ll.LifeTable.from_q(q, list(ages))
    table = table.closed(ll.ConstantForce(tail)) if tail else table
    return table.with_assumption(assumption), table_reference(q, ages, assumption, tail)


def starts(table):
    ages = table.ages
    x = [ages[0], ages[0] + 0.3, ages[1] - 1e-7, ages[2], ages[3] + 0.61, ages[-2], ages[-1] - 0.25]
    if table.limiting_age == np.inf and not table.is_open:
        x.append(ages[-1] + 1.5)
    elif table.assumption in ("constant", "balducci") and not table.is_open:
        x.pop()
    return [float(age) for age in x]


def spans(table):
    pairs = [(x, t) for x in starts(table) for t in (1e-12, 2e-7, 0.2, 1, 2.6, 11.3)]
    return [(x, t) for x, t in pairs if not table.is_open or x + t < table.ages[-1]]


def agree(actual, expected):
    # Below 1e-40 the reference's difference quotient is all that is left of a true 0.
    expected = [
        0.0 if abs(value) < 1e-40 and not got else float(value) for got, value in zip(actual, expected, strict=True)
    ]
    assert list(actual) == near(expected)


@pytest.mark.parametrize(
    "method", ["survival", "death_probability", "cumulative_force", "deaths", "years_lived", "expectation"]
)
def test_functions_of_a_span(pair, method):
    table, exact = pair
    expected = [getattr(exact, method)(x, t) for x, t in spans(table)]
    agree(getattr(table, method)(*np.transpose(spans(table))), expected)
    agree([getattr(table, method)(x, t) for x, t in spans(table)], expected)


def test_rates_and_densities(pair):
    table, exact = pair
    finite = [x for x in starts(table) if table.force(x) < np.inf]
    agree(table.force(finite), [exact.force(x) for x in finite])
    agree(table.survivors(starts(table)), [exact.survivors(x) for x in starts(table)])
    cases = [(x, t) for x, t in spans(table) if x in finite]
    agree(table.central_rate(*np.transpose(cases)), [exact.central_rate(x, t) for x, t in cases])
    cases = [(x, t) for x, t in cases if t in (0.2, 2.6)]
    agree(table.density(*np.transpose(cases)), [exact.density(x, t) for x, t in cases])


def test_deferred_deaths_and_curtate_terms(pair):
    table, exact = pair
    x = starts(table)[:4]
    agree(table.death_probability(x, 0.8, deferred=1.25), [exact.death_probability(a, 0.8, 1.25) for a in x])
    agree(table.expectation(x, 2.5, curtate=True), [exact.expectation(a, 2.5, curtate=True) for a in x])


@pytest.mark.parametrize("curtate", [False, True])
@pytest.mark.parametrize("method", ["expectation", "variance"])
def test_whole_of_life(pair, method, curtate):
    table, exact = pair
    x = starts(table)
    if table.is_open:
        with pytest.raises(ll.LifelibError, match=r"closed\(\)"):
            getattr(table, method)(x, curtate=curtate)
    else:
        expected = [getattr(exact, method)(age, curtate=curtate) for age in x]
        agree(getattr(table, method)(x, curtate=curtate), expected)


def test_quantiles(pair):
    table, exact = pair
    x = starts(table)[:2] if table.is_open else starts(table)[:5]
    for p in [1e-10, 0.005] if table.is_open else [1e-10, 0.3, 0.97]:
        agree(table.quantile(x, p), [exact.quantile(age, p) for age in x])


@pytest.mark.parametrize("assumption", ["udd", "constant", "balducci", "smooth"])
def test_ages_where_l_underflows(assumption):
    q = [0.99] * 200 + [1e-9, 0.5, 1]
    table = ll.LifeTable.from_q(q, assumption=assumption)
    assert table.survivors(190) == 0
    assert table.survival(190, 2) == near((1 - 0.99) ** 2)
    assert table.death_probability(200) == near(1e-9)
    assert table.expectation(201, curtate=True) == near(0.5)
