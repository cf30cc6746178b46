"""Real downloads give the figures their publishers print. Set LIFELIB_CORE_SAMPLES to their folder."""

import numpy as np
import pytest
from reference import near
from samples import SAMPLES, needs_samples

import lifelib_core as ll

pytestmark = needs_samples
ONS, DESTATIS = "ons_nationallifetables3yearuk.xlsx", "destatis_12621-0001_2022-2024.csv"


@pytest.mark.parametrize(
    ("name", "options", "expectations", "tolerance"),
    [
        ("FRATNP.fltper_1x1.cut.txt", {"year": 2019}, {0: 85.59, 65: 23.42, 110: 1.33}, 0.02),
        ("FRATNP.fltper_1x1.cut.txt", {"year": 1918}, {65: 11.59}, 0.02),
        ("FRATNP.Mx_1x1.cut.txt", {"year": 2019, "sex": "female"}, {0: 85.59}, 0.05),
        ("USA.fltper_5x1.txt", {"year": 2013}, {0: 81.39}, 0.1),
        ("ssa_PerLifeTables_M_Hist_TR2020.csv", {"year": 2017}, {0: 75.97, 65: 17.89}, 0.02),
        ("cdc_2021_male.xlsx", {}, {0: 73.55, 65: 16.99, 100: 1.95}, 0.02),
        (ONS, {"year": "2017-2019", "sex": "male"}, {0: 79.37}, 0.02),
        (ONS, {"sheet": "2017-2019", "sex": "F"}, {0: 83.06}, 0.02),
        (DESTATIS, {"sex": "male"}, {0: 78.47}, 0.02),
        (DESTATIS, {"sex": "weiblich", "year": "2022/24"}, {0: 83.19}, 0.02),
    ],
)
def test_published_expectations(name, options, expectations, tolerance):
    table = ll.read_table(SAMPLES / name, **options).closed()
    assert table.expectation(list(expectations)) == pytest.approx(list(expectations.values()), abs=tolerance)


def test_published_rates():
    def read(name, **options):
        return ll.read_table(SAMPLES / name, **options)

    assert read("t17.csv").death_probability(65) == near(0.01145)
    assert read("t17.csv").to_frame().equals(ll.read_table("soa:17").to_frame())
    assert read("t428.csv").selected_at(60).death_probability([60, 61]) == near([0.00272, 0.00424])
    assert read("t428.csv").ultimate.death_probability(65) == near(0.01749)
    assert read("AM92.xls").death_probability(60) == near(0.008022)
    assert read("FRATNP.Mx_1x1.cut.txt", year=2019, sex="female").central_rate(65) == near(0.006163)
    assert read("USA.fltper_5x1.txt", year=2013).death_probability(65, 5) == near(0.05757)
    ssa = read("ssa_PerLifeTables_M_Hist_TR2020.csv", year=2017)
    assert ll.annuity(ssa.closed(), 65, 0.023) == pytest.approx(14.6344, abs=0.001)
    assert [ssa.source[key] for key in ("column", "unit", "year", "sex")] == ["q(x)", "per 1", "2017", "male"]


def test_choices_are_listed():
    with pytest.raises(ll.LifelibError, match=r"year= from '2017-2019'.*sex= from 'male', 'female'"):
        ll.read_table(SAMPLES / ONS)
    for name in ("USAasfrRR.txt", "oldmort.converted.csv", "survival_jasa.csv"):
        with pytest.raises(ll.LifelibError, match=r"not a mortality table|No table"):
            ll.read_table(SAMPLES / name)


def test_fertility():
    with pytest.raises(ll.LifelibError, match="both sexes"):
        ll.read_fertility(SAMPLES / "USAasfrRR.txt", year=2013)
    fertility = ll.read_fertility(SAMPLES / "USAasfrRR.txt", year=2013, daughter_share=0.5)
    assert round(2 * fertility.rates @ np.diff(fertility.ages), 3) == 1.851


def test_records():
    with pytest.raises(ll.LifelibError, match="row 434, which is line 435: it exits before it enters"):
        ll.read_records(SAMPLES / "boot_channing.csv")
    assert len(ll.read_records(SAMPLES / "boot_channing.csv", died="cens", unit="months", drop_invalid=True)) == 461
    heart = ll.read_records(SAMPLES / "survival_jasa.csv")
    assert (len(heart), heart.died.sum(), heart.days_observed) == (103, 75, 31_954)
    old = ll.read_records(SAMPLES / "oldmort.converted.csv")
    assert (len(old), old.died.sum(), old.exposure().central.sum().round(3)) == (6495, 1971, 37_824.228)
