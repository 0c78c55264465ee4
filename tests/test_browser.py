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
CANVAS = ".anchormix-canvas canvas"
PATIENCE = int(os.environ.get("ANCHORMIX_PATIENCE", 240_000))  # Milliseconds; the first use compiles.

# The data, the anchors, a row for the last component, and another to drag that anchor to.
CASES = {
    "one column": ("am.datasets.galaxies()", {"slow": [0], "low": [20], "far": []}, 81, 79),
    "several columns": (
        "am.datasets.penguins().iloc[:, 2:6].dropna().reset_index(drop=True)",
        {"Adelie": [0], "Chinstrap": [], "Gentoo": []},
        184,
        252,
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
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    page.goto(address.format(name))
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'")
    return page


def screenshot(part, name):
    if folder := os.environ.get("ANCHORMIX_SCREENSHOTS"):
        part.page.wait_for_timeout(1500)
        part.screenshot(path=Path(folder, f"{name}.png"))


class Explorer:
    """One explorer in a notebook of its own, with further cells."""

    def __init__(self, lab, name, source, *cells):
        self.page = open_notebook(lab, name, [f"import time, anchormix as am\ny = None\n{source}\nexplorer", *cells])
        self.widget = run_cell(self.page, 0).locator(".anchormix")
        self.canvas, self.code = self.widget.locator(CANVAS), self.widget.locator("details").last
        self.alpha = self.widget.locator(".anchormix-alpha")
        expect(self.canvas).to_be_visible()

    def pixel(self, row):
        self.canvas.scroll_into_view_if_needed()
        (x, y), box = self.canvas.evaluate("(canvas, row) => canvas.stage.pixel(row)", row), self.canvas.bounding_box()
        return box["x"] + x, box["y"] + y

    def press(self, label):
        self.widget.get_by_role("button", name=label, exact=True).click()

    def picture(self):
        return self.canvas.evaluate("canvas => canvas.toDataURL()")

    def paper(self):
        return self.canvas.evaluate("canvas => canvas.getContext('2d').getImageData(1, 1, 1, 1).data[0]")


@pytest.fixture(params=CASES)
def opened(lab, request):
    data, anchors, *rows = CASES[request.param]
    name = re.sub(r"\W", "_", request.node.name) + ".ipynb"

    def open_with(*cells):
        pages.append(Explorer(lab, name, f"X = {data}\nexplorer = am.explore(X, anchors={anchors})", *cells))
        return pages[0]

    pages = []
    yield open_with, name, list(anchors)[-1], *rows
    pages[0].page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
    pages[0].page.close()


def test_hover_click_drag_zoom_rename_suggest_and_run_the_code(opened):
    open_with, name, last, row, other = opened
    it = open_with(
        "time.sleep(600)",
        "exec(explorer.code)\nprint('same', (fit.posterior.means == explorer.fit.posterior.means).all())",
    )
    page, mouse, widget = it.page, it.page.mouse, it.widget
    expect(widget).to_contain_text("chance that every name stays")
    expect(page.locator(".anchormix-still")).to_be_hidden()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    it.press(last)
    box, before = it.canvas.bounding_box(), it.code.inner_text()
    mouse.click(box["x"] + 60, box["y"] + 4)  # Far from every row.
    mouse.move(*it.pixel(row))
    expect(widget.locator(".anchormix-hover")).to_contain_text(f"Row {row}")
    assert it.code.inner_text() == before
    mouse.click(*it.pixel(row))
    expect(it.code).to_contain_text(f"'{last}': [{row}]")
    screenshot(widget, f"{name} clicked")

    page.wait_for_timeout(700)
    mouse.click(*it.pixel(0))  # A press on an anchor only chooses its component.
    expect(widget.get_by_role("button", name=last)).to_be_visible()
    mouse.move(*it.pixel(row))
    mouse.down()
    mouse.move(*it.pixel(other), steps=12)
    expect(it.code).to_contain_text(f"'{last}': [{other}]")  # The fit follows before the button is let go.
    mouse.up()
    expect(it.code).to_contain_text("[0]")
    it.press("Undo")
    expect(it.code).to_contain_text(f"'{last}': [{row}]")

    # Hover, drag and zoom answer while the kernel sleeps.
    page.evaluate("window.jupyterapp.shell.currentWidget.content.activeCellIndex = 1")
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-cell')")
    page.wait_for_function("window.jupyterapp.shell.currentWidget.sessionContext.session.kernel.status === 'busy'")
    mouse.move(*it.pixel(other))
    expect(it.canvas).to_have_attribute("data-hovered", str(other))
    drawn, gap = it.picture(), it.pixel(other)[0] - it.pixel(row)[0]
    mouse.wheel(0, -100)
    page.wait_for_function(f"old => document.querySelector('{CANVAS}').toDataURL() !== old", arg=drawn)
    assert it.pixel(other)[0] - it.pixel(row)[0] == pytest.approx(1.25 * gap, rel=0.01)
    start = it.pixel(other)[0]
    mouse.move(box["x"] + 200, it.canvas.bounding_box()["y"] + 4)
    mouse.down()
    mouse.move(box["x"] + 208, it.canvas.bounding_box()["y"] + 4)
    mouse.up()
    assert it.pixel(other)[0] == pytest.approx(start + 8, abs=0.5)
    it.press("Show all")
    assert it.pixel(other)[0] - it.pixel(row)[0] == pytest.approx(gap, rel=0.01)
    page.evaluate("window.jupyterapp.commands.execute('notebook:interrupt-kernel')")

    it.press("Suggest: EM")
    expect(it.code).not_to_contain_text("[]")
    it.press("Sample")
    expect(widget).to_contain_text("Done.")
    widget.get_by_label("name", exact=True).fill("<b>x</b> $a_$")
    page.keyboard.press("Enter")
    expect(widget.locator("table.dataframe").first).to_contain_text("<b>x</b> $a_$")
    expect(widget).not_to_contain_text("Stale")
    assert widget.locator("mjx-container").count() == 0
    widget.get_by_label("colour").select_option("gain")
    expect(widget).to_contain_text("most gain")
    screenshot(widget, f"{name} sampled")
    expect(run_cell(page, 2)).to_contain_text("same True")


def test_keyboard_stop_dark_theme_and_reopening(lab, opened):
    open_with, name, last, row, _ = opened
    it = open_with("explorer._sampling.options['burn'] = 10**9  # A run that only Stop can end.")
    page, widget = it.page, it.widget
    widget.get_by_role("button", name=last).press("Enter")
    widget.get_by_label("row", exact=True).fill(str(row))
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(it.code).to_contain_text(f"'{last}': [{row}]")
    run_cell(page, 1)
    it.press("Sample")
    expect(widget.get_by_text("Sampling", exact=True)).to_be_visible()
    page.mouse.dblclick(*it.pixel(0))  # The widget answers while the run goes on.
    expect(it.code).not_to_contain_text("[0]")
    it.press("Stop")
    expect(widget).to_contain_text("Stopped")

    assert it.paper() > 240
    for theme, shade in ("Dark", "< 50"), ("Light", "> 240"):
        page.evaluate(f"window.jupyterapp.commands.execute('apputils:change-theme', {{theme: 'JupyterLab {theme}'}})")
        page.wait_for_function(
            f"document.querySelector('{CANVAS}').getContext('2d').getImageData(1, 1, 1, 1).data[0] {shade}"
        )
        screenshot(widget, f"{name} {theme}")

    still = page.locator(".anchormix-still")
    expect(still).to_contain_text(re.compile(f": none.*{last}: row {row}"))
    page.evaluate("window.jupyterapp.commands.execute('docmanager:save')")
    page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")
    page.goto(lab[1].format(name))
    expect(still.locator("img")).to_be_visible()
    expect(still).to_contain_text(f"{last}: row {row}")
    page.wait_for_function("window.jupyterapp.shell.currentWidget.sessionContext.session?.kernel?.status === 'idle'")
    expect(page.get_by_text(re.compile("model not found|Loading widget"))).to_be_hidden()
    screenshot(page.locator(".jp-Notebook"), f"{name} reopened")


def test_every_galaxy_can_be_reached(lab):
    it = Explorer(lab, "reach.ipynb", "explorer = am.explore(am.datasets.galaxies(), anchors=[[], []])")
    for row in range(82):
        it.page.mouse.move(*it.pixel(row))
        expect(it.canvas).to_have_attribute("data-hovered", str(row))
    it.page.close()


def test_progress_leaves_nothing_behind(lab):
    source = "import time, anchormix as am\nam.replicate(lambda rng: time.sleep(1), 4, workers=1)\nprint('over')"
    page = open_notebook(lab, "progress.ipynb", [source])
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".jp-OutputArea progress")).to_be_visible()
    expect(page.locator(".jp-OutputArea")).to_have_text("over")
    assert page.locator(".jp-OutputArea progress, [data-mime-type='application/vnd.jupyter.stderr']").count() == 0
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
