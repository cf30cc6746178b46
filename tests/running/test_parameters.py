import pytest
from click.testing import CliRunner

from lifelib_core.cli import main
from lifelib_core.reproduction._declared import declared
from lifelib_core.running._catalogue import find
from lifelib_core.running._parameters import gather, resolve

CELL = """x: float = 1  # where x = 1
n: int = 1
on: bool = True
name: str = "#"
# on the line above
row: list[float] = [1]
limit: float | None = None
rates: dict | str = {}
table_options: dict = {}"""


def test_declarations_keep_their_comments():
    meanings = {name: parameter.meaning for name, parameter in declared(CELL).items() if parameter.meaning}
    assert meanings == {"x": "where x = 1", "row": "on the line above"}
    assert all(parameter.meaning for notebook in find() for parameter in notebook.parameters.values())


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("x=1e-3", 0.001),
        ("n=1e3", 1000),
        ("on=false", False),
        ("name=007", "007"),
        ("name=a=b: [c", "a=b: [c"),
        ("row=[1e-3, 2]", [0.001, 2]),
        ("row=1,2", [1, 2]),
        ("limit=null", None),
        ("rates={15: 1e-3}", {"15": 0.001}),
        ("rates=my [old] file.csv", "my [old] file.csv"),
        ("table_options={year: 2017-2019, sex: no, per: 1e3}", {"year": "2017-2019", "sex": "no", "per": 1000}),
        ("table_options.where.code=007", {"where": {"code": "007"}}),
    ],
)
def test_values_take_their_declared_type(assignment, expected):
    assert list(resolve(declared(CELL), gather(None, [assignment])).values()) == [expected]


def test_the_command_line_overrides_a_file(tmp_path):
    (file := tmp_path / "p.yaml").write_text("x: 1e-3\nn: 2\nrow:\n  - 3\ntable_options:\n  year: 2019\n", "utf-16")
    values = resolve(declared(CELL), gather(file, ["n=5", "table_options.sex=f"]))
    assert values == {"x": 0.001, "n": 5, "row": [3], "table_options": {"year": 2019, "sex": "f"}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run hossain -p survivers=1,0", "Did you mean 'survivors'?"),
        ("run hossain -p year=2019", "Did you mean 'table_options.year'?"),
        ("run hossain -p table_options.yaer=2019", "Did you mean 'year'?"),
        ("run sundt -p rho=high", "rho must be a finite number, not 'high'"),
        ("run sundt -p rho=nan", "finite"),
        ("run sundt -p rho.a=1", "cannot be set on its own"),
        ("run hoem -p lives=1.5", "whole number"),
        ("run hossain -p survivors=[1,a]", "list of numbers"),
        ("run hossain -p survivors", "name=value"),
        ("run hossain -f absent.yaml", "no file"),
        ("run ho", "could be any of"),
        ("run sund7", "Did you mean 'sundt_mortality_selection'?"),
        ("sweep sundt --vary roh=1,2", "Did you mean 'rho'?"),
        ("sweep sundt --vary rho=0.1,x", "not 'x'"),
        ("sweep sundt " + " ".join(f"--vary {name}={'1,' * 999}1" for name in ("rho", "alpha")), "1,000,000 runs"),
    ],
    ids=lambda value: value[:40],
)
def test_mistakes_are_caught_before_any_kernel_starts(arguments, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("lifelib_core.running._kernels.Kernels.execute")
    result = CliRunner().invoke(main, arguments.split())
    assert (result.exit_code, result.stderr.count("\n"), list(tmp_path.iterdir())) == (1, 1, [])
    assert message in result.stderr


def test_list_and_copy(tmp_path):
    runner = CliRunner()
    assert runner.invoke(main, ["list"]).stdout.startswith("textbook_survival_models")
    assert "rho = 0.9" in runner.invoke(main, ["list", "s"]).stdout
    assert runner.invoke(main, ["copy", str(tmp_path)]).exit_code == 0
    (edited := tmp_path / "hoem_exposed_to_risk.ipynb").write_text("mine")
    assert "overwrite" in runner.invoke(main, ["copy", str(tmp_path)]).stderr
    assert edited.read_text() == "mine"
