import datetime

import pytest
from reference import near

import lifelib_core as ll


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("entry_age,exit_age,died\n60,62.5,1\n61,64,0\n", {}),
        (
            "My study\nID;Age at Entry;Age at Exit;Status\na;60;62,5;Dead\n\nb;61;64;Lapsed\nTotal;121;126,5;\n",
            {},
        ),
        ("ageentry age death\n720 750 TRUE\n732 768 FALSE\n", {"unit": "months"}),
        ("entry (days),exit (days),event\n21915,22828.125,yes\n22280.25,23376,no\n", {}),
        ("a,b,cens\n60,62.5,0\n61,64,1\n", {"entry": "a", "exit": "b", "died": "cens", "death_value": 0}),
        ("sex,enter,exit,died\nf,60,62.5,1\nm,1,2,1\nf,61,64,0\n", {"where": {"sex": "F"}}),
        ("enter,exit,died\n60,62.5,1\n9,x,1\n61,64,0\n", {"drop_invalid": True}),
        ({"Notes": [["hello"]], "Data": [["Start", "Stop", "Died"], [60, 62.5, True], [61, 64, False]]}, {}),
    ],
)
def test_records_of_ages(write, content, options):
    records = ll.read_records(write(content), **options)
    assert [column.tolist() for column in (records.entry_age, records.exit_age, records.died)] == [
        [60, 61],
        [62.5, 64],
        [True, False],
    ]


@pytest.mark.parametrize(
    ("dates", "options"),
    [
        (["1950-03-02", "2010-03-02 00:00:00", "2012/03/01"], {}),
        (["02/03/1950", "2.3.2010", "01-03-2012"], {"dayfirst": True}),
        (["03/02/1950", "3/2/2010", "3/1/2012"], {"dayfirst": False}),
        (["25/03/1950", "25/03/2010", "24/03/2012"], {}),
        (["2 Mar 1950", "March 2 2010", "20120301"], {}),
        (["1950-03-02", "2001-01-01", ""], {"study_start": "2010-03-02", "study_end": "2012-03-01"}),
        ([datetime.date(1950, 3, 2), datetime.datetime(2010, 3, 2, 9), "2012-03-01"], {}),
    ],
)
def test_records_of_dates(write, dates, options):
    rows = [["Date of birth", "issue_date", "ExitDate", "died"], [*dates, "0"]]
    for content in ({"Data": rows}, "\n".join(",".join(map(str, row)) for row in rows)):
        assert ll.read_records(write(content), **options).exposure().central.to_dict() == {60: 1, 61: 1}


def test_dates_of_death(write):
    ends = ["2010-12-31,", ",2010-03-14", "2011-06-30,2010-03-14", "2010-12-31,2015-01-01", "2010-12-31,unknown"]
    path = write("born,entry,exit,date of death\n" + "".join(f"1950-01-01,2010-01-01,{end}\n" for end in ends))
    records = ll.read_records(path, drop_invalid=True)
    assert (records.exit_age.tolist(), records.died.tolist()) == ([61, 60.2, 60.2, 61], [False, True, True, False])
    assert records.dropped == {5: "a date cannot be read"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dob,entry,exit,died\n02/03/1950,02/03/2010,01/03/2012,0\n", "dayfirst="),
        ("dob,entry,exit,died\n22/03/1950,02/23/2010,01/03/2012,0\n", "disagree"),
        ("dob,entry,exit,died\n22/03/50,22/03/10,22/03/12,0\n", "century"),
        ("dob,entry,exit,died\n1950-01-01,2010-01-01,2011-02-30,0\n", "line 2: a date cannot be read"),
        ("entry,exit,died\n2010-01-01,2011-01-01,0\n", "birth="),
        ("entry,exit,died\n720,750,1\n", "unit='months'"),
        ("entry,exit,status\n60,62,1\n60,62,2\n", "line 3.*death_value="),
        ("entry,exit,censored\n60,62,1\n", "died="),
        ("entry,start,exit,died\n60,60,62,1\n", "entry= from 'entry', 'start'"),
        ("Title\nentry,exit,died\n60,62,1\n\n63,62,1\n", "row 2, which is line 5: it exits before"),
        ("entry,exit,died\n60,5,62,1\n", "4 cells under 3"),
        ("a,b,c\n1,2,0\n", "entry= and exit= from 'a', 'b', 'c'"),
    ],
)
def test_doubtful_records(write, content, message):
    with pytest.raises(ll.LifelibError, match=message):
        ll.read_records(write(content))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("age,daughters\n20,0.05\n25,0.04\n30,0.01\n", {}),
        ("Age group;Fertility rate per 1000\n<25;100\n25-29;80\n30+;20\n", {"daughter_share": 0.5}),
        (
            "Year Age ASFR\n2000 20 1\n2001 20- .1\n2001 25 .08\n2001 30+ .02\n",
            {"daughter_share": 0.5, "year": 2001},
        ),
        (
            {"S": [["age", "rate"], ["20-24", 50], ["25-29", 40], ["30-34", 10]]},
            {"column": "rate", "per": 1000, "daughter_share": 1},
        ),
    ],
)
def test_fertility(write, content, options):
    fertility = ll.read_fertility(write(content), **options)
    assert (fertility.ages.tolist(), fertility.rates.tolist()) == ([20, 25, 30, 35], near([0.05, 0.04, 0.01]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Females\nage,ASFR\n20,0.1\n", "both sexes"),
        ("age,daughters\n20,50\n", "per=1000"),
        ("age,daughters\n20,\n21,.1\n", "age 20 is missing"),
        ("age,daughters\n20,.1\n21,.1\n22,.1\n24,.1\n25,.1\n", "An age is missing"),
        ("age,qx\n20,.1\n", "No column is headed as fertility"),
    ],
)
def test_doubtful_fertility(write, content, message):
    with pytest.raises(ll.LifelibError, match=message):
        ll.read_fertility(write(content))
