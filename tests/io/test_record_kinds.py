"""The ways in which files say when a life was observed, and the questions that keep a guess from being wrong."""

import pytest
from reference import near

import lifelib_core as ll

END = {"study_end": "2012-12-31"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("entry_age,futime,died\n50,1461,0\n60,730.5,1\n", {"duration_unit": "days"}),
        ("issue_age,term_months,died\n50,48,0\n60,24,1\n", {"duration": "term_months"}),
        ("age last birthday at entry,age last birthday at exit,died\n50,54,0\n60,62,1\n", {}),
        ("a,b,died\n50,648,0\n60,744,1\n", {"entry": "a", "exit": "b", "unit": ["years", "months"]}),
        ("issue_date,issue_age,term_date,status\n2009-01-01,50,,Active\n2003-07-01,60,2005-06-30,Death\n", END),
        (
            "issue_date,issue_age,entry_date,exit_date,died\n1990-01-01,40,2000-01-01,2003-12-31,0\n"
            "1980-01-01,40,2000-01-01,2001-12-31,1\n",
            {"entry": "entry_date"},
        ),
        (
            "dob,entry,exit,date of death\n1959-01-01,2009-01-01,9999-12-31,9999-12-31\n"
            "1940-01-01,2000-01-01,9999-12-31,2001-12-31\n",
            END,
        ),
        ("birth,entry,exit,date of death\n1950.5,2000.5,2004.5,\n1941,2001,2003,2003\n", {}),
        ("birth,entry,exit,died\n1959,2009,,0\n1941,2001,2003,1\n", END),
        ("dob,entry,exit,died\n18264,36526,37986,0\n14611,36526,37256,1\n", {}),
        (
            "dob,entry,exit,died\n01JAN1950:00:00:00,01JAN2000:00:00:00,31DEC2003:00:00:00,0\n"
            "01JAN1940,01JAN2000,31DEC2001:23:59:59,1\n",
            {},
        ),
        ("entry,exit,status\n50,54,T\n60,62,D\n", {"death_value": "D"}),
        ("entry,exit,status\n50,54,lapse\n60,62,accident\n", {"death_value": ["accident"]}),
        ("entry\texit\tdied\thome\n50\t54\t0\tflat 12\n60\t62\t1\tward 3 bed 4\n", {}),
        ("50,54,0\n60,62,1\n", {"entry": 1, "exit": 2, "died": 3}),
        ("entry,exit,died\n1,2,1\n50,54,0\n60,62,1\n3,4,0\n", {"rows": [3, 4]}),
        ('entry,exit,died,note\n50,54,0,"two\nlines"\n60,62,1,5" tall\n', {}),
    ],
)
def test_the_same_two_lives(write, content, options):
    records = ll.read_records(write(content), **options)
    assert (records.entry_age.tolist(), records.exit_age.tolist()) == (near([50, 60]), near([54, 62]))
    assert records.died.tolist() == [False, True]


def test_amounts(write):
    records = ll.read_records(write('entry,exit,died,sum\n50,54,0,"1,200.5"\n60,62,1,300\n'), amount="sum")
    assert records.amount.tolist() == [1200.5, 300]


def test_a_column_of_death_dates_may_be_empty(write):
    records = ll.read_records(write("born,entry,exit,date of death\n1950-01-01,2000-01-01,2003-12-31,\n"))
    assert (records.exit_age.tolist(), records.died.tolist()) == ([54], [False])


def test_a_bare_age_is_a_guess_and_says_so(write):
    with pytest.warns(ll.LifelibWarning, match="'age' is taken as the age at entry"):
        assert ll.read_records(write("age,futime (years),death\n50,4,1\n")).exit_age.tolist() == [54]


FOLLOW_UP = "age,futime,death\n50,1461,0\n60,730,1\n70,3000,1\n"
DATED = ["born", "entry", "exit", "died"], ["1950-01-01", "2000-01-01", "2001-01-01", 0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FOLLOW_UP, {}, "duration_unit="),
        (FOLLOW_UP, {"entry": "age", "exit": "futime"}, "name it as duration="),
        (FOLLOW_UP, {"entry": "age", "exit": "futime", "unit": "days"}, "name it as duration="),
        (FOLLOW_UP, {"entry": "age", "duration_unit": "years"}, "check the duration_unit="),
        ("issue_age,term_months,died\n50,480,0\n", {}, "name it as duration="),
        ("entry,exit,status\n50,54,T\n60,62,D\n", {}, "Which code in 'status' means death"),
        ('entry,exit,died,note\n50,54,0,"a\n60,62,1,b\n', {}, "line 2, a quotation mark is never closed"),
        ('entry,exit,died,town\n50,54,0,"\n60,62,1,b\n61,62,1,"\n', {}, "line 2.*not closed until line 4"),
        ("born,entry,exit,died\n1950-01-01,2000-01-01,,0\n", {"drop_invalid": True}, "study_end="),
        ("born,entry,exit,died\n1950-01-01,2000-01-01,9999-12-31,0\n", {}, "study_end="),
        (
            {"S": [*DATED, ["1950-01-01", "2000-01-01", "", "#REF!"], ["1950-01-01", "2000-01-01", "#N/A", 0]]},
            END,
            "cell D3 holds the error #REF!",
        ),
    ],
)
def test_advice_ends_in_a_question_and_never_in_a_wrong_answer(write, content, options, message):
    with pytest.raises(ll.LifelibError, match=message):
        ll.read_records(write(content), **options)
