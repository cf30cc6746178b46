"""Worst relative errors against mpmath, ours and the peers'."""

import runpy
from functools import partial
from pathlib import Path

import mpmath as mp
import numpy as np
import pandas as pd
from actuarialmath import LifeTable, Makeham
from lifeActuary.mortality_table import MortalityTable

import lifelib_core as ll

REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "reference.py"))
Q = [0.01, 0.02, 0.05, 1e-13, 0.1, 1 - 1e-9, 0.3, 1]
CASES = {
    "ordinary": [(0.25, 0.5), (0.3, 2.4), (1, 1)],
    "durations down to 1e-12": [(1.5, 1e-6), (1.5, 1e-9), (2, 1e-12)],
    "2e-7 years across a birthday": [(1 - 1e-7, 2e-7), (2 - 1e-7, 2e-7)],
    "q = 1e-13": [(3, 1), (3.25, 0.5)],
    "q = 1 − 1e-9": [(5, 1), (5.5, 0.499), (4.5, 2)],
    "the last year": [(7, 0.5), (6.5, 1.499999)],
}
PEER_NAMES = {"udd": "udd", "constant": "cfm", "balducci": "bal"}


def worst(pairs) -> str:
    """Pairs of a function to call and its exact value. A true 0 must come out as 0."""
    errors = []
    for compute, exact in pairs:
        try:
            errors.append(float(abs(mp.mpf(float(compute())) - exact) / (exact or 1)))
        except Exception:
            return "fails"
    return "fails" if np.isnan(errors).any() else f"{max(errors):.0e}"


def table_rows() -> dict[str, dict[str, str]]:
    """p and q, under each assumption that the library offers. The quadratic does not exist for these rates."""
    exact = {name: REFERENCE["table_reference"](Q, range(9), name) for name in [*PEER_NAMES, "smooth"]}
    second = MortalityTable(mt=[0, *Q])
    libraries = {"ours": {}, "actuarialmath": {}, "lifeActuary": {}}
    for name in exact:
        table = ll.LifeTable.from_q(Q, assumption=name)
        libraries["ours"][name] = table.survival, table.death_probability
        if name in PEER_NAMES:
            libraries["lifeActuary"][name] = [partial(f, method=PEER_NAMES[name]) for f in (second.npx, second.nqx)]
        if name in ("udd", "constant"):
            first = LifeTable(udd=name == "udd").set_table(q=dict(enumerate(Q)))
            libraries["actuarialmath"][name] = [
                lambda x, t, f=f: f(int(x), r=x % 1, t=t) for f in (first.p_r, first.q_r)
            ]
    return {
        f"Table, p and q: {case}": {
            library: worst(
                (partial(function, x, t), truth(x, t))
                for name, functions in offered.items()
                for function, truth in zip(
                    functions, (exact[name].survival, exact[name].death_probability), strict=True
                )
                for x, t in spans
            )
            for library, offered in libraries.items()
        }
        for case, spans in CASES.items()
    }


def law_rows() -> dict[str, dict[str, str]]:
    A, B, c = 0.00022, 2.7e-6, 1.124
    ours, peer, k = ll.Makeham(A, B, c), Makeham(A=A, B=B, c=c), mp.log(c)

    def hazard(x, t):
        return A * mp.mpf(t) + B * mp.mpf(c) ** x * mp.expm1(k * t) / k

    def expectation(x):
        return mp.hyperu(1, 1 - A / k, B * mp.mpf(c) ** x / k) / k

    def compared(mine, theirs, truth, cases):
        functions = {"ours": mine, "actuarialmath": theirs}
        return {name: worst((partial(f, *case), truth(*case)) for case in cases) for name, f in functions.items()}

    from_force = type("Force", (ll.SurvivalModel,), {"_force": lambda _, x: A + B * c**x})()
    from_rates = ll.CentralRateModel(ours.central_rate)
    ages = [(20,), (65,), (100,)]
    return {
        "Makeham q: durations down to 1e-12": compared(
            ours.death_probability,
            lambda x, t: peer.q_r(x, t=t),
            lambda x, t: -mp.expm1(-hazard(x, t)),
            [(40, 1), (40, 1e-12)],
        ),
        "Makeham p: far tail": compared(
            ours.survival, lambda x, t: peer.p_r(x, t=t), lambda x, t: mp.exp(-hazard(x, t)), [(20, 110), (120, 23)]
        ),
        "Makeham e̊ (integral): ages 20 to 100": compared(
            ours.expectation, lambda x: peer.e_x(x, curtate=False), expectation, ages
        ),
        "Makeham e̊ (integral): ages 150 and 300": {
            "ours": worst((partial(ours.expectation, x), expectation(x)) for x in (150, 300))
        },
        "e̊ from the force alone (integral)": {
            "ours": worst((partial(from_force.expectation, *x), expectation(*x)) for x in ages)
        },
        "e̊ from central rates alone (integral)": {
            "ours": worst((partial(from_rates.expectation, *x), expectation(*x)) for x in ages)
        },
    }


def frame() -> pd.DataFrame:
    errors = pd.DataFrame(table_rows() | law_rows()).T.fillna("").rename_axis("case")
    for case, error in errors["ours"].items():
        assert float(error) <= (1e-9 if "integral" in case else 1e-12), case
    return errors
