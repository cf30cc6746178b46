"""Survival, expectations and reading a table: ours, the peers' and bare NumPy."""

import math
from collections.abc import Iterator

import numpy as np
import pyliferisk
from actuarialmath import LifeTable
from lifeActuary.mortality_table import MortalityTable
from pymort import MortXML
from scipy.integrate import quad
from timing import Row, agree, at_most, faster, race

import lifelib_core as ll

Q = np.append(ll.read_table("elt15_male").to_frame()["q"], 1)  # 111 ages
TABLE = ll.LifeTable.from_q(Q)


def survival() -> Iterator[Row]:
    rng, count, few = np.random.default_rng(1), 1_000_000, 5000
    x, t = rng.uniform(20, 90, count), rng.uniform(0, 20, count)
    l = 100_000 * np.append(1, np.cumprod(1 - Q))
    d = -np.diff(l)

    def floor():
        y = x + t
        i, j = x.astype(np.intp), y.astype(np.intp)
        return (l[j] - (y - j) * d[j]) / (l[i] - (x - i) * d[i])

    peer = LifeTable(udd=True).set_table(l=dict(enumerate(l.tolist())))
    pairs = list(zip(x[:few].tolist(), t[:few].tolist(), strict=True))

    def actuarialmath():
        return [peer.p_r(int(age), r=age % 1, t=years) for age, years in pairs]

    agree(TABLE.survival(x, t), floor())
    agree(TABLE.survival(x[:few], t[:few]), actuarialmath(), 1e-5)  # it rounds as it goes
    names = ["udd", "constant", "balducci", "quadratic", "smooth"]
    ours = [lambda table=table: table.survival(x, t) for table in map(TABLE.with_assumption, names)]
    bare, theirs, *times = race(floor, actuarialmath, *ours, rounds=15)
    for name, seconds in zip(names, times, strict=True):
        work = f"`survival`, a pair among 10⁶, {name}"
        yield at_most(work, seconds / count, "NumPy", bare / count, 1.5 if name == "udd" else 3)
    yield faster("`survival`, a pair among 10⁶, udd", times[0] / count, "actuarialmath", theirs / few, 50)

    single = MortalityTable(mt=[0, *Q.tolist()])
    agree(TABLE.survival(45.3, 10.4), single.npx(45.3, 10.4))
    mine, theirs = race(lambda: TABLE.survival(45.3, 10.4), lambda: single.npx(45.3, 10.4), calls=5000)
    yield at_most("One scalar `survival`", mine, "lifeActuary", theirs, 1)


def expectations() -> Iterator[Row]:
    ages, per_mille = np.arange(111), (1000 * Q).tolist()

    def ours():
        return ll.LifeTable.from_q(Q).expectation(ages)

    def peer():
        return pyliferisk.MortalityTable(lx=[], qx=per_mille).ex

    agree(ours(), peer())
    mine, theirs = race(ours, peer, rounds=21, calls=300)
    yield at_most("Build a table, `expectation` at 111 ages", mine, "pyliferisk", theirs, 1)

    A, B, c, few = 0.00022, 2.7e-6, 1.124, 300
    law, x, k = ll.Makeham(A, B, c), np.random.default_rng(2).uniform(20, 100, 100_000), math.log(c)

    def by_quad(age):
        level = B * c**age / k
        return quad(lambda t: math.exp(-A * t - level * math.expm1(k * t)), 0, 150 - age)[0]

    sample = x[:few].tolist()
    agree(law.expectation(x)[:few], [*map(by_quad, sample)], 1e-8)
    mine, theirs = race(lambda: law.expectation(x), lambda: [*map(by_quad, sample)])
    yield faster("Makeham `expectation`, an age among 10⁵", mine / x.size, "`quad`", theirs / few, 100)


def reading() -> Iterator[Row]:
    agree(
        ll.read_table("soa:3282").selected_at(40).death_probability(44),
        MortXML.from_id(3282).Tables[0].Values.vals[40, 5],
    )
    mine, theirs = race(lambda: ll.read_table("soa:3282"), lambda: MortXML.from_id(3282), rounds=15)
    yield faster("Read SOA select table 3282", mine, "pymort", theirs, 10)
