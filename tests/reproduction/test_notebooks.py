"""Each notebook on its defaults, on other parameters, and on invalid ones."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

FILES = {
    "mine.csv": "age,qx\n60,0.01\n61,0\n62,0.3\n63,0.4\n",
    "abridged.csv": "Year,Age,mx\n1999,0,0.1\n2000,0,0.02\n2000,1-4,0.002\n"
    + "".join(f"2000,{x}-{x + 4},{0.0003 + 4e-5 * 1.1**x}\n" for x in range(5, 85, 5))
    + "2000,85+,0.2\n",
    "births.csv": "age,ASFR per 1000\n20-24,60\n25-29,100\n30-34,90\n35-39,40\n",
    "lives.csv": "dob;entry;exit;died\n20.01.1940;01.03.2001;17.08.2012;1\n02.05.1935;01.03.2001;30.11.2015;1\n"
    "29.02.1944;01.01.2003;31.12.2015;0\n",
    "quiet.csv": "entry,exit,died\n40,41.5,0\n45,46,0\n",
}
ABRIDGED = "-p table=abridged.csv -p table_options.year=2000"
# What the prose must say when a rerun has these settings.
EXPLAINED = {
    "table=soa:17 -p interest=0": "This table ends with $q = 1$ at age 100",
    "makeham_question=[65,70,80]": "-B$ fails",
    "survivors=[100,80,60,40,20,0]": "uniform deaths, 0;",
    "true_q=0.01": "the table with unlimited data is the better guide",
}


@pytest.fixture
def run(command, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return lambda arguments: command("run", *shlex.split(arguments))


# Published, or found independently with mpmath and SciPy.
DEFAULT_RESULTS = {
    "quadratic_exists": True,
    "quadratic_exists_on_table": True,
    "makeham_first_age": 60.914,
    "makeham_answer": None,
    "weibull_answer": 0.048279,
    "crossover_age": 26.52038,
    "expectation_crossover_age": 20.0794,
    "closing_epsilon": 0.010518,
    "crossover_age_with_fading": 62.5429,
    "expectation_old": 5.5,
    "expectation_new": 6.625,
    "moment_limit": 0.286561,
    "deaths": 176,
    "years_observed": 3092.75,
}


def assert_results(results, expected):
    for name, value in expected.items():
        assert results[name] == (pytest.approx(value, rel=5e-5) if isinstance(value, float) else value), name


def test_the_default_run_has_the_known_results_and_every_released_output(default_run):
    everything = {}
    for name, released in json.loads((Path(__file__).parents[1] / "released/outputs.json").read_bytes()).items():
        folder = default_run / name
        everything |= (results := json.loads((folder / "results.json").read_text()))
        assert released["parameters"].items() <= results["parameters"].items()
        assert set(released["results"]) <= set(results)
        assert set(released["figures"]) <= {path.stem for path in folder.glob("figures/*.png")}
        for table, columns in released["tables"].items():
            assert list(pd.read_csv(folder / "tables" / f"{table}.csv"))[: len(columns)] == columns
    assert_results(everything, DEFAULT_RESULTS)
    limits = pd.read_csv(default_run / "hoem_exposed_to_risk/tables/truth_against_assumption.csv")
    classical = [0.3, 0.285714, 0.292526, 0.315299, 0.3, 0.307292, 0.307746, 0.292944, 0.3]
    moment = [0.285714, 0.273979, 0.279545, 0.3, 0.287488, 0.293412, 0.292944, 0.280812, 0.286561]
    assert limits.iloc[:, 2:4].T.to_numpy().ravel() == pytest.approx(classical + moment, abs=6e-7)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("hossain -p survivors=[1000,900,700,400,0] -p table=mine.csv", {"quadratic_exists": False}),
        ("hossain -p survivors=5,0 -p table=soa:17", {"negative_ages_on_table": 22}),
        (
            "hossain -p survivors=[100,80,60,40,20,0] -p table=us2000_female -p ending=constant",
            {"quadratic_exists": True},
        ),
        (f"hossain -p survivors=[10,10,9.5,9.5,1] {ABRIDGED}", {"quadratic_exists": False}),
        ("textbook -p makeham_question=[70,70,75] -p table=soa:258 -p interest=0", {"makeham_answer": 0.3}),
        (f"textbook -p p90=1e-6 -p months=12 -p interest=-0.02 -p power_law=[100,3,99.5] {ABRIDGED}", {}),
        (
            "textbook -p table=soa:17 -p interest=0 -p makeham_question=[65,70,80] "
            "-p makeham_ages=[90,70,82] -p makeham_survival=[0.15,0.7,0.36]",
            {},
        ),
        ("textbook -p select_question=[62,62,62,63] -p table=mine.csv -p l68=1", {"select_answer": 0.00779397}),
        ("sundt -p alpha_new=0 -p table=soa:258", {"crossover_age": None}),
        ("sundt -p alpha_new=0.1 -p multiples=1,1 -p table=mine.csv", {"crossover_age": None}),
        (f"sundt -p alpha=0.06 -p alpha_new=0.1 -p mu_low=0.001 {ABRIDGED}", {"crossover_age": 26.52038}),
        ("sundt -p rho=1e-6 -p alpha=10 -p alpha_new=9.99 -p mu_low=0.0001", {}),
        ("mccutcheon -p h=5 -p table=soa:258", {}),
        (f"mccutcheon -p h=0.3 -p fertility=births.csv -p fertility_options.daughter_share=0.488 {ABRIDGED}", {}),
        ("mccutcheon -p h=25 -p 'fertility={25: 0.2, 26: 0}' -p makeham=[0,3e-4,1.07] -p table=mine.csv", {}),
        (f"hoem -p studies=50 -p lives=1 -p true_q=0.99 -p records=lives.csv {ABRIDGED}", {"deaths": 2}),
        (
            "hoem -p studies=2 -p true_q=1e-4 -p late_entry=1 -p records=quiet.csv -p table=mine.csv",
            {"gompertz_c": None, "actual_over_expected": None},
        ),
        ("hoem -p studies=20 -p true_q=0.01 -p withdrawal=0 -p seed=0 -p table=soa:258", {"moment_limit": 0.009983}),
    ],
)
def test_reruns_have_no_failed_claim(run, tmp_path, arguments, expected):
    done = run(arguments)
    assert done.returncode == 0, done.stderr
    (folder,) = (tmp_path / "build").iterdir()
    results, claims = json.loads((folder / "results.json").read_text()), pd.read_csv(folder / "claims.csv")
    assert_results(results, expected)
    assert list(claims) == ["id", "source", "printed", "computed", "status", "note", "kind"]
    assert (claims.status == "reproduced").sum() >= 15
    shown = next(folder.glob("*.ipynb")).read_text(encoding="utf-8")
    outputs = str([cell.get("outputs") for cell in json.loads(shown)["cells"]])
    for setting, words in EXPLAINED.items():
        assert setting not in arguments or words in outputs
    assert '"name": "stderr"' not in shown, "a warning is showing"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hossain -p survivors=[100,120,0]", "120 at age 1"),
        ("hossain -p table=abridged.csv", "-p table_options.year=VALUE"),
        ("textbook -p makeham_survival=[0.9,0.2,0.15]", "No Makeham law fits"),
        ("sundt -p rho=1.5", "rho must lie between 0 and 1"),
        ("mccutcheon -p h=0", "h must lie between"),
        ("hoem -p studies=1e9", "50,000 studies"),
    ],
)
def test_an_invalid_parameter_gets_one_plain_line(run, arguments, message):
    done = run(arguments)
    _progress, error = done.stderr.splitlines()
    assert (done.returncode, message in error) == (1, True)
