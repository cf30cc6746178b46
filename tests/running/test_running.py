"""run and sweep as a user meets them, on a small notebook that the runner has never seen."""

import hashlib
import json
import os
import signal
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest

pytestmark = pytest.mark.slow


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_failed_run_keeps_the_last_good_output(command, sixth_paper, tmp_path):
    (tmp_path / "mine.txt").write_text("data")
    assert command("run", sixth_paper(), "-p", "x=3", "-p", "text=mine.txt").returncode == 0
    results = json.loads((tmp_path / "build/sixth/results.json").read_text())
    assert (results["square"], results["parameters"]["wait"], results["format_version"]) == (9, 0, 1)
    assert results["inputs"]["text"]["sha256"] == hashlib.sha256(b"data").hexdigest()
    good = contents(tmp_path / "build/sixth")

    refused = command("run", "sixth.ipynb", "-p", "x=-1")
    assert (refused.returncode, refused.stderr.splitlines()[1:]) == (1, ["Error: sixth: x must be at least 0."])
    failed = command("run", "sixth.ipynb", "-p", "x=200")
    assert (failed.returncode, "claims failed: small" in failed.stderr) == (1, True)
    assert pd.read_csv(tmp_path / "build/sixth.failed/claims.csv").status.tolist() == ["failed"]
    for last, message in [("pass", "never calls"), ("import os; os._exit(1)", "kernel stopped")]:
        assert message in command("run", sixth_paper(last)).stderr
    assert contents(tmp_path / "build/sixth") == good


def test_a_users_folder_is_never_replaced(command, sixth_paper, tmp_path):
    (tmp_path / "sixth").mkdir()
    (tmp_path / "sixth/sixth.ipynb").write_text("my work")
    assert "will not be replaced" in command("run", sixth_paper(), "--out", ".").stderr
    assert "will not be replaced" in command("site", "--out", "sixth").stderr
    assert (tmp_path / "sixth/sixth.ipynb").read_text() == "my work"


def test_other_kernels_local_modules_and_odd_text_do_no_harm(command, sixth_paper, tmp_path):
    (spec := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (spec / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "stray", "language": "python"}))
    (tmp_path / "pandas.py").write_text("raise SystemExit")
    text, out = '"""\n\\ {x} $HOME é \'); raise SystemExit #', "o {x} $HOME"
    environment = os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter")}
    done = command("run", sixth_paper(), "-p", f"text={text}", "--out", out, env=environment)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / out / "sixth/results.json").read_text())["length"] == len(text)


def test_sweep_records_failures_and_reuses_only_what_is_unchanged(command, sixth_paper, tmp_path):
    def sweep(values):
        return command("sweep", "sixth.ipynb", "--vary", f"x={values}", "-p", "text==in.txt", "--out", "out")

    sixth_paper()
    (tmp_path / "=in.txt").write_text("one")
    first = sweep("1,-1,3")
    assert (first.returncode, "3 runs, 0 reused, 1 failed" in first.stdout) == (1, True)
    results = pd.read_csv(tmp_path / "out/results.csv").fillna("")
    assert results[["x", "square", "status"]].to_numpy().tolist() == [[1, 1, "ok"], [-1, "", "failed"], [3, 9, "ok"]]
    assert (results.error[1], results.text[0]) == ("x must be at least 0.", "'=in.txt")
    assert (tmp_path / "out/results.png").read_bytes().startswith(b"\x89PNG")
    assert "3 runs, 2 reused" in sweep("3.0,1,4").stdout
    (tmp_path / "=in.txt").write_text("two")
    assert "0 reused" in sweep("1").stdout
    sixth_paper("paper.finish(square=-x)")
    assert "0 reused" in sweep("1").stdout


def test_sweep_notices_changed_code(monkeypatch, tmp_path):
    from lifelib_core.running import _catalogue, _sweep

    monkeypatch.setattr(_sweep, "PACKAGE", tmp_path)
    hashes = set()
    for source in ("a = 1", "a = 2"):
        (tmp_path / "core.py").write_text(source)
        hashes.add(_sweep._code_hash(_catalogue.find(["sundt"])[0]))
    assert len(hashes) == 2


@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_sweep_leaves_nothing_behind_and_resumes(command, sixth_paper, tmp_path, interrupt):
    arguments = ["sweep", sixth_paper(), "--out", "out", "--vary"]
    program = Path(sys.executable).with_name("lifelib-core")
    process = psutil.Popen(
        [program, *arguments, "wait=0,600,601,602"],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    )
    while not ((tmp_path / "waiting").exists() and list(tmp_path.glob("out/runs/[!.]*/results.json"))):
        assert process.poll() is None
        time.sleep(0.05)
    kernels = process.children(recursive=True)
    process.send_signal(interrupt)
    assert process.wait(120) == 1
    assert kernels
    assert not [kernel for kernel in kernels if kernel.is_running() and kernel.status() != psutil.STATUS_ZOMBIE]
    assert [len(path.name) for path in (tmp_path / "out/runs").iterdir()] == [16]
    assert "2 runs, 1 reused, 0 failed" in command(*arguments, "wait=0,0.01").stdout


def test_refresh_twice_changes_no_byte(tmp_path):
    from lifelib_core.running import _catalogue, _refresh

    paths, rounds = [path for path in _catalogue.copy_to(tmp_path) if "hoem" in path.name], []  # it simulates
    for _ in range(2):
        _refresh.refresh([_catalogue.load(path) for path in paths])
        rounds.append(contents(tmp_path))
    assert rounds[0] == rounds[1]
    nbformat.validate(nbformat.read(paths[0], 4))
