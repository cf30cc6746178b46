"""One declaration gives a still picture in a run, and live sliders in JupyterLab. The site's are in test_site."""

import json
import os
import secrets
import sys
import time

import nbformat
import psutil
import pytest
from browser import needs_browser, open_page
from playwright.sync_api import expect

import lifelib_core as ll
from lifelib_core.reproduction import Paper
from lifelib_core.reproduction._sliders import Slider

CELL = """
import lifelib_core as ll
from lifelib_core.reproduction import Paper, require

paper = Paper()

def draw(omega=100):
    require(omega > 60, "<b>Too short</b> a life.")
    paper.axes().plot([0, 50], ll.DeMoivre(omega).survival(0, [0, 50]))

paper.explore("line", "Survival.", draw, omega=[50, 80, 125])
"""


def test_a_slider_starts_at_the_default_and_has_no_position_twice():
    slider = Slider("q", [0.5, 0.1 + 0.2, 0.1], 0.3)
    assert (slider.values, slider.start) == ([0.1, 0.3, 0.5], 1)
    assert Slider("ending", ["certain", "constant"], "law").labels == ["certain", "constant", "law"]


def test_a_wrong_declaration_is_named():
    with pytest.raises(ll.LifelibError, match="argument q with a default"):
        Paper().explore("name", "Caption.", lambda q: None, q=[1])
    with pytest.raises(ll.LifelibError, match=r"call axes\(\) first"):
        Paper().explore("name", "Caption.", lambda q=1: None, q=[1])


@pytest.mark.slow
def test_a_run_keeps_only_the_still_picture(command, sixth_paper, tmp_path):
    assert command("run", sixth_paper(CELL + "paper.finish()")).returncode == 0
    folder = tmp_path / "build/sixth"
    assert (folder / "figures/line.png").is_file()
    assert not (folder / "sliders").exists()
    executed = (folder / "sixth.ipynb").read_text(encoding="utf-8")
    assert "y 2 in [0.5, 1]" in executed
    assert "widget" not in executed


@pytest.fixture
def lab(tmp_path):
    """The address of a JupyterLab of our own, serving one notebook."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "live.ipynb")
    token, private = secrets.token_hex(), tmp_path / ".jupyter"
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", f"--IdentityProvider.token={token}"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly", "--expose-app-in-browser"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    folders = {f"JUPYTER_{kind}_DIR": str(private) for kind in ("CONFIG", "DATA", "RUNTIME")}
    server = psutil.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=os.environ | folders)
    try:
        while not list(private.glob("jpserver-*-open.html")):
            assert server.poll() is None
            time.sleep(0.1)
        address = json.loads(next(private.glob("jpserver-*.json")).read_text())["url"]
        yield f"{address}lab/tree/live.ipynb?token={token}"
    finally:
        for process in [*server.children(recursive=True), server]:
            process.kill()
        server.wait()


@pytest.mark.slow
@needs_browser
def test_live_sliders_redraw_show_messages_and_leave_a_picture_when_saved(lab, tmp_path):
    expect.set_options(timeout=120_000)
    with open_page(offline=False) as page:

        def do(name):
            page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => null)", name)

        page.goto(lab)
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        do("notebook:run-all-cells")
        picture, handle = page.locator(".jp-OutputArea img"), page.locator(".noUi-handle")
        still = picture.get_attribute("src")
        handle.press("ArrowLeft")
        expect(picture).not_to_have_attribute("src", still)
        at_80 = picture.get_attribute("src")
        handle.press("ArrowLeft")
        expect(page.locator(".jp-OutputArea")).to_contain_text("<b>Too short</b> a life.")
        expect(picture).to_have_count(0)
        handle.press("ArrowRight")
        expect(picture).to_have_attribute("src", at_80)

        do("docmanager:save")
        assert "y 2 in [0.375, 1]" in (tmp_path / "live.ipynb").read_text(encoding="utf-8")
        page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
        page.reload()
        expect(picture).to_have_attribute("src", at_80)
        expect(picture).to_be_visible()
