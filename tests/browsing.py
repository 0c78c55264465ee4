"""Real JupyterLab in headless Chromium, for test_browser.py.

Set ANCHORMIX_SCREENSHOTS to a folder to keep pictures of each stage.
"""

import ast
import contextlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from html import unescape
from pathlib import Path

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
nbformat = pytest.importorskip("nbformat", reason="JupyterLab is not installed")
expect = playwright.expect

BROWSERS = [os.environ.get("ANCHORMIX_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false"},
}
CANVAS = ".anchormix-canvas canvas"
PATIENCE = int(os.environ.get("ANCHORMIX_PATIENCE", 240_000))  # Milliseconds; the first use compiles.

PARTS = "hover", "note", "status"


@contextlib.contextmanager
def serving(folder):
    token = secrets.token_hex()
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
    folder = lab[0]
    shutil.rmtree(folder / ".anchormix", ignore_errors=True)  # Or an explorer would resume another test's work.
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel), folder / name
    )
    return visit(lab, name)


def visit(lab, name):
    _, address, browser = lab
    page = browser.new_page(viewport={"width": 1366, "height": 768}, permissions=["clipboard-read"])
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
        self.page = open_notebook(
            lab, name, [f"import time, numpy as np, anchormix as am\ny = None\n{source}\nexplorer", *cells]
        )
        self.lab, self.file = lab, name
        self.run()

    def run(self):
        run_cell(self.page, 0)
        self.find()

    def reopen(self):
        """In a new tab."""
        self.page.close()
        self.page = visit(self.lab, self.file)

    def command(self, name):
        self.page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => null)", name)

    def saved(self):
        """The text of the still picture in the notebook's file, after Ctrl+S."""
        path = self.lab[0] / self.file
        with self.page.expect_response(lambda reply: reply.request.method == "PUT" and self.file in reply.url):
            self.page.keyboard.press("Control+s")
        outputs = nbformat.read(path, 4).cells[0].outputs
        (html,) = (one.data["text/html"] for one in outputs if "text/html" in one.get("data", {}))
        return unescape(html)

    def find(self):
        self.widget = self.page.locator(".jp-Notebook .jp-Cell").first.locator(".anchormix")
        self.canvas, self.code = self.widget.locator(CANVAS), self.widget.locator("details").last
        self.hover, self.note, self.status = (self.widget.locator(f".anchormix-{part}") for part in PARTS)
        self.name = self.widget.get_by_role("textbox", name="name", exact=True)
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

    def drag(self, start, end, steps=6):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def python(self, expression):
        """The value of an expression in the kernel, once that has dealt with all that the page has sent."""
        answer = self.page.evaluate(
            """async value => {
                const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
                const reply = await kernel.requestExecute({code: "", silent: true, user_expressions: {value}}).done;
                return reply.content.user_expressions.value;
            }""",
            expression,
        )
        assert answer["status"] == "ok", answer
        return ast.literal_eval(answer["data"]["text/plain"])

    def anchors(self):
        """Python's anchors by name, after a check that the screen shows the same."""
        expect(self.status).to_be_empty()
        names, rows, known = self.python(
            "explorer.anchors.names, explorer.anchors.rows, np.flatnonzero(explorer._model.data.known >= 0).tolist()"
        )
        marks = sorted([row, j] for j, own in enumerate(rows) for row in own if row not in known)
        self.page.wait_for_function(
            """([canvas, shown]) => JSON.stringify(shown) === JSON.stringify([
                [...canvas.state.anchors].sort((a, b) => a[0] - b[0]),
                [...canvas.parentNode.querySelectorAll(".anchormix-chip input")].map(input => input.value)
            ])""",
            arg=[self.canvas.element_handle(), [marks, list(names)]],
        )
        return dict(zip(names, map(list, rows)))
