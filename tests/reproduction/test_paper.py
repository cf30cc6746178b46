"""Claims can fail, figures' data is guarded, and users' text stays text."""

import csv

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import lifelib_core as ll
from lifelib_core.reproduction import Paper, quoted
from lifelib_core.reproduction._figures import data_summary
from lifelib_core.reproduction._text import markdown_table, write_csv


@pytest.mark.parametrize(
    ("method", "arguments", "options", "status"),
    [
        ("printed", ["26.52", 26.5249], {}, "reproduced"),
        ("printed", ["26.52", 26.526], {}, "failed"),
        ("printed", ["26.520", 26.524], {}, "failed"),
        ("printed", ["2.4795e-12", 2.4796e-12], {}, "failed"),
        ("printed", ["1 2", [1]], {}, "failed"),
        ("printed", ["1", np.nan], {}, "failed"),
        ("printed", ["26.52", 26.526], {"via_rounded": 26.52}, "reproduced"),
        ("printed", ["26.52", 27.5], {"via_rounded": 26.52}, "failed"),
        ("printed", ["26.52", None], {"applies": False}, "not_applicable"),
        ("identity", [1e-20, 2e-20], {}, "failed"),
        ("identity", [np.inf, np.inf], {}, "reproduced"),
        ("identity", [1, np.inf], {}, "failed"),
        ("identity", [np.nan, np.nan], {}, "failed"),
        ("identity", [[], []], {}, "failed"),
        ("holds", ["words", [True, False]], {}, "failed"),
        ("holds", ["words", np.array([], bool)], {}, "failed"),
        ("holds", ["words", 0.5], {}, "failed"),
        ("erratum", ["note"], {"printed": 1, "corrected": 2, "truth": 2}, "erratum"),
        ("erratum", ["note"], {"printed": 2, "corrected": 2, "truth": 2}, "failed"),
        ("erratum", ["note"], {"printed": 1, "corrected": 3, "truth": 2}, "failed"),
        ("erratum", ["note"], {"printed": np.nan, "corrected": 2, "truth": 2}, "failed"),
    ],
)
def test_statuses(method, arguments, options, status):
    paper = Paper()
    getattr(paper, method)("id", "(1)", *arguments, **options)
    assert paper.claims.status.tolist() == [status]
    if status == "failed":
        with pytest.raises(ll.LifelibError, match="failed: id"):
            paper.finish()


def test_an_erratum_of_substance_fails_until_it_is_shown_and_is_quoted_in_words():
    paper = Paper()
    paper.mistake("id", "(1)", "πr", "2πr")
    assert paper.claims.status.tolist() == ["failed"]
    paper.erratum("id", "(1)", "", printed=1, corrected=2, truth=2)
    paper.mistake("id", "(1)", "πr", "2πr")  # its cell is run again
    assert paper.claims.iloc[0].tolist() == ["id", "(1)", "πr", "2πr", "erratum", "", "substance"]
    paper.mistake("id", "(1)", "πr", "3πr")
    assert paper.claims.status.tolist() == ["failed"]


def test_a_comparison_shows_both_numbers_and_can_fail(capsys):
    paper = Paper()
    paper.compare("id", "(1)", {"c": ("2.4795e-12", 2.4796e-12), "l": ("102881", 102880.66)})
    assert "| c | 2.4795e-12 | 2.47960e-12 |\n| l | 102881 | 102880.7 |" in capsys.readouterr().out
    assert paper.claims.status.tolist() == ["failed"]


def test_one_claim_cannot_hide_another():
    paper = Paper()
    paper.identity("id", "(1)", 1, 2)
    with pytest.raises(ValueError, match="taken"):
        paper.identity("id", "(2)", 1, 1)


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes, x, y: axes.plot(x, y),
        lambda axes, x, y: axes.barh(x, y),
        lambda axes, x, y: axes.scatter(x, y),
        lambda axes, x, y: axes.fill_between(x, y),
        lambda axes, x, y: axes.errorbar(x, x, y),
        lambda axes, x, y: axes.pcolormesh(y.reshape(5, -1)),
    ],
)
def test_a_figures_text_follows_one_changed_point(draw):
    def summary(change):
        x, axes = np.arange(50.0), Paper().axes()
        draw(axes, x, 1 + x + change * (x == 20))
        return data_summary(axes.figure)

    assert summary(0) == summary(1e-14) != summary(0.05)


HOSTILE = ["<script>alert(1)</script>", "`` ` <b>x</b>", "a | b\n# c", "$x$ [l](http://example.com) {raw}", "a\\|b"]


@pytest.mark.parametrize("text", HOSTILE)
def test_quoted_text_is_one_code_span_in_prose_and_tables(text):
    for markdown in (f"Read {quoted(text)}.", markdown_table(pd.DataFrame({"name": [quoted(text)]}))):
        tokens = MarkdownIt().enable("table").parse(markdown)
        kinds = [child.type for token in tokens for child in token.children or []]
        assert [kind for kind in kinds if kind != "text"] == ["code_inline"]


def test_spreadsheet_formulas_are_disarmed(tmp_path):
    write_csv(pd.DataFrame({"=a": ["=1+1", "@x", "-2+3", " +1", "-0.5", -1.5]}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open() as file:
        assert [row[0] for row in csv.reader(file)] == ["'=a", "'=1+1", "'@x", "'-2+3", "' +1", "-0.5", "-1.5"]


def test_yes_is_true_only_where_a_truth_value_is_wanted(tmp_path):
    (path := tmp_path / "lives.csv").write_text("dob,entry,exit,gone\n01/02/1950,01/02/2010,01/03/2010,yes\n")
    records = Paper().read_records(str(path), {"dayfirst": "yes", "died": "gone", "death_value": "yes"})
    assert (records.days_observed, records.died.tolist()) == (29, [True])
