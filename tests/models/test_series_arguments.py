"""pandas objects whose labels disagree are never matched by position."""

import numpy as np
import pandas as pd
import pytest

import lifelib_core as ll

AGES = [60, 70, 80]
LAW = ll.Gompertz(1e-4, 1.1)


def series(*values):
    return pd.Series(values, AGES)


X, SMALL, DATES = series(*AGES), series(0.01, 0.03, 0.09), series("2000-01-01", "2001-01-01", "2002-01-01")
CALLS = {
    "fit": lambda turn: ll.Gompertz.fit(AGES, series(10, 20, 40), turn(series(900, 800, 700))),
    "fit, both turned": lambda turn: ll.Gompertz.fit(AGES, turn(series(10, 20, 40)), turn(series(900, 800, 700))),
    "from_survival": lambda turn: ll.Makeham.from_survival(X, turn(1 - SMALL)),
    "from_q": lambda turn: ll.LifeTable.from_q(turn(SMALL), AGES),
    "from_m, with an end": lambda turn: ll.LifeTable.from_m(turn(SMALL), [*AGES, 90]),
    "survival": lambda turn: LAW.survival(X, turn(SMALL)),
    "deferred": lambda turn: LAW.death_probability(60, X, turn(SMALL)),
    "quantile": lambda turn: LAW.quantile(X, turn(SMALL)),
    "annuity": lambda turn: ll.annuity(LAW, X, turn(SMALL)),
    "insurance": lambda turn: ll.insurance(LAW, 60, SMALL, term=turn(X)),
    "Fertility": lambda turn: ll.Fertility(AGES, turn(SMALL)),
    "intrinsic_rate": lambda turn: ll.intrinsic_rate(X, turn(SMALL)),
    "Mixture": lambda turn: ll.Mixture(series(LAW, LAW, LAW), turn(SMALL)),
    "SelectTable": lambda turn: ll.SelectTable(
        turn(SMALL.to_frame()), ll.LifeTable.from_q([0.1] * 30, range(60, 90)), AGES
    ),
    "Records": lambda turn: ll.Records(X, X + 1, turn(series(1, 0, 0))),
    "from_dates": lambda turn: ll.Records.from_dates(DATES, DATES, DATES, turn(series(1, 0, 0))),
    "simulate_records": lambda turn: ll.simulate_records(LAW, X, turn(X + 30), rng=1),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_another_order_is_refused(call):
    call(lambda column: column)
    with pytest.raises(ll.LifelibError, match="match them by position"):
        call(lambda column: column[::-1])


def test_what_cannot_be_misread_is_accepted():
    expected = ll.Gompertz.fit(AGES, [10, 20, 40], [900, 800, 700])
    frame = pd.DataFrame({"age": AGES, "deaths": [10, 20, 40], "exposure": [900, 800, 700]})
    shuffled, by_age = frame.iloc[[2, 0, 1]], frame.set_index("age")
    for ages, data in [(shuffled.age, shuffled), (frame.age, by_age), (by_age.index, by_age), (np.array(AGES), frame)]:
        assert ll.Gompertz.fit(ages, data.deaths, data.exposure).c == pytest.approx(expected.c)
