"""Drives the explorer in real JupyterLab, in headless Chromium.

Set ANCHORMIX_SCREENSHOTS to a folder to keep pictures of each stage.
"""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
nbformat = pytest.importorskip("nbformat", reason="JupyterLab is not installed")
expect = playwright.expect

BROWSERS = [os.environ.get("ANCHORMIX_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH; install it or set ANCHORMIX_BROWSER")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false"},
}
CANVAS = ".jupyter-matplotlib-canvas-div canvas"
PATIENCE = 240_000  # Milliseconds; the first use compiles.

SETUP = """import json, matplotlib, matplotlib.pyplot as plt, anchormix as am
plt.subplots(figsize=(2, 1)); backend = matplotlib.get_backend()
other = am.explore(am.datasets.faithful()["waiting"], anchors={"<b>x</b>": [1], "$a_$": [0]})
assert plt.get_fignums() == [1] and matplotlib.get_backend() == backend"""
LOCATE = """view = explorer._view
x, y = view.ax.transData.transform(am._pictures.drawing.coordinates(view.data.values[[{row}]], view.columns)[0])
print(json.dumps([x / view.ax.figure.bbox.width, 1 - y / view.ax.figure.bbox.height]))"""
READ = "print(explorer.anchors.rows, explorer.fit is not None, other.anchors.rows, matplotlib.get_backend() == backend)"
CASES = {
    "one column": (
        "am.datasets.galaxies()",
        "{'slow': [0], 'near': [7], 'low': [12], 'high': [61], 'far': [], 'fast': []}",
        81,
    ),
    "several columns": (
        "am.datasets.penguins().dropna(subset='bill_length_mm').iloc[:, 2:6]",
        "{'Adelie': [0], 'Chinstrap': [], 'Gentoo': []}",
        184,
    ),
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    for plugin, values in SETTINGS.items():
        file = folder / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    places = {
        name: str(folder / name) for name in ("JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR")
    }
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += [f"--IdentityProvider.token={token}", "--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None"]
    command += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with (folder / "log").open("w") as log:
        environment |= places | {"JUPYTERLAB_SETTINGS_DIR": str(folder / "settings")}
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None, (folder / "log").read_text()
            time.sleep(0.2)
        with playwright.sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=BROWSER, args=QUIET)
            yield folder, f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}&reset", browser
            browser.close()
    finally:
        server.terminate()
        server.wait(60)


def run_cell(page, index):
    page.evaluate(
        """async index => {
            const panel = window.jupyterapp.shell.currentWidget;
            panel.content.activeCellIndex = index;
            await window.jupyterapp.commands.execute('notebook:run-cell');
        }""",
        index,
    )
    return page.locator(".jp-Notebook .jp-Cell").nth(index).locator(".jp-OutputArea").first


def open_notebook(lab, name, cells):
    folder, address, browser = lab
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel), folder / name
    )
    page = browser.new_page(viewport={"width": 1366, "height": 1800})
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    page.goto(address.format(name))
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'")
    return page


def screenshot(part, name):
    if folder := os.environ.get("ANCHORMIX_SCREENSHOTS"):
        part.page.wait_for_timeout(1500)
        part.screenshot(path=Path(folder, f"{name}.png"))


@pytest.mark.parametrize("case", CASES)
def test_click_undo_sample_stop_and_read(lab, case):
    data, anchors, row = CASES[case]
    cells = [
        SETUP,
        f"explorer = am.explore({data}, anchors={anchors})\nexplorer",
        LOCATE.format(row=row),
        READ,
        "other",
    ]
    cells.append("explorer._sampling.options['burn'] = 10**9  # A run that only Stop can end.")
    page = open_notebook(lab, f"{case.split()[0]}.ipynb", cells)
    expect(run_cell(page, 0).locator("img")).to_have_count(1)
    widget = run_cell(page, 1)
    alpha, canvas = widget.locator(".anchormix-alpha"), widget.locator(CANVAS).last
    expect(alpha).to_contain_text(re.compile(r"alpha 0\.[45]"))
    expect(widget).to_contain_text("can be confused")
    before, (x, y) = alpha.inner_text(), json.loads(run_cell(page, 2).locator("pre").inner_text())
    assert widget.locator(".jupyter-matplotlib").count() == 1 and widget.locator(".jp-RenderedImage").count() == 0

    def press(label):
        widget.get_by_role("button", name=label, exact=True).click()

    def picture():
        return widget.locator(CANVAS).first.evaluate("canvas => canvas.toDataURL()")

    widget.get_by_label("component", exact=True).select_option(index=anchors.count(":") - 1)
    page.wait_for_function(f"document.querySelector('{CANVAS}').width > 500")
    box = canvas.bounding_box()
    point = {"x": x * box["width"], "y": y * box["height"]}
    canvas.hover(position=point)
    expect(widget.locator(".anchormix-hover")).to_contain_text(f"Row {row}")
    drawn = picture()
    canvas.click(position=point)
    expect(widget.locator("details")).to_contain_text(f"[{row}]")
    expect(alpha).not_to_have_text(before)
    page.wait_for_function(f"old => document.querySelector('{CANVAS}').toDataURL() !== old", arg=drawn)
    screenshot(widget, f"{case} clicked")
    press("Undo")
    expect(alpha).to_have_text(before)
    expect(widget.locator("details")).not_to_contain_text(f"[{row}]")

    widget.get_by_label("row", exact=True).fill(str(row))
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(widget.locator("details")).to_contain_text(f"[{row}]")
    widget.get_by_label("also without anchors").check()
    press("Sample")
    expect(widget).to_contain_text("Done.")
    expect(widget).to_contain_text("r_hat")
    screenshot(widget, f"{case} sampled")

    run_cell(page, 5)
    press("Sample")
    expect(widget.get_by_text("Sampling", exact=True)).to_be_visible()
    widget.get_by_label("shade rows by alpha").check()
    press("Undo")  # The widget answers while the run goes on.
    expect(widget).to_contain_text("Stale")
    press("Stop")
    expect(widget).to_contain_text("Stopped")
    screenshot(widget, f"{case} shaded")

    rows = tuple(map(tuple, eval(anchors).values()))
    expect(run_cell(page, 3)).to_have_text(f"{rows} True ((1,), (0,)) True")
    second = run_cell(page, 4)
    expect(second.locator("table").first).to_contain_text("<b>x</b>")
    expect(second.locator("table").first).to_contain_text("$a_$")
    second.get_by_role("button", name="Sample").click()
    expect(second.locator("table.dataframe")).to_contain_text("$a_$")
    assert second.locator("mjx-container").count() == 0
    screenshot(second, f"{case} names")
    page.close()


def test_the_lessons_answer_their_sliders(lab):
    page = open_notebook(
        lab,
        "lessons.ipynb",
        ["import anchormix as am\nam.explore_em(am.datasets.galaxies(), 4)", "am.explore_separation()"],
    )
    for index, slider, before, after in (0, 0, "Iteration 1:", "Iteration 2:"), (1, 1, "Only the means", "Both differ"):
        lesson = run_cell(page, index)
        expect(lesson).to_contain_text(before)
        lesson.locator(".noUi-handle").nth(slider).press("ArrowRight")
        expect(lesson).to_contain_text(after)
        screenshot(lesson, f"lesson {index}")
    page.close()
