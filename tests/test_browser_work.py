"""An explorer's work survives reloads and restarts, and the controls of a regular user do what they say."""

import re

import pytest
from browsing import BROWSER, CANVAS, Explorer, expect, screenshot

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH; install it or set ANCHORMIX_BROWSER")


def rename(it, name):
    it.name.click(click_count=3)
    it.page.keyboard.type(f"{name}\n")


@pytest.mark.parametrize("way", ["reload", "reopen"])
def test_work_survives_a_new_page_and_a_restart(lab, way):
    it = Explorer(lab, f"{way}.ipynb", "y = am.datasets.galaxies()\nexplorer = am.explore(y, 3, covariance='full')")
    opening = it.anchors()
    rename(it, "near")
    it.press("Sample")
    expect(it.widget).to_contain_text("In a cell, explorer.fit is this fit")
    expect(it.page.locator(".anchormix-still")).to_contain_text("With anchors")
    assert "near: row" in it.saved()

    it.page.reload() if way == "reload" else it.reopen()
    it.find()
    rename(it, "slow")
    it.drag(it.pixel(*it.anchors()["slow"]), it.pixel(4))
    work = it.anchors()
    assert work["slow"] == [4]
    expect(it.page.locator(".anchormix-still")).to_contain_text("slow: row 4")
    saved = it.saved()
    assert "'slow': [4]" in saved and "Stale" in saved and "near" not in re.sub(r'src="[^"]*"', "", saved)

    it.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(it.widget).to_have_class(re.compile("disconnected"))
    assert "Run the cell again" in it.widget.evaluate("widget => getComputedStyle(widget, '::before').content")
    screenshot(it.widget, f"{way} restarted")
    it.reopen()
    expect(it.page.locator(".anchormix-still:visible")).to_contain_text(re.compile("slow: row 4.*resumes", re.S))
    it.run()
    expect(it.widget).to_contain_text("Your earlier work is resumed")
    assert it.anchors() == work
    screenshot(it.widget, f"{way} resumed")
    it.press("Start over")
    assert it.anchors() == opening
    it.press("Undo")
    assert it.anchors() == work
    it.press("Undo")
    assert it.anchors()["slow"] == opening["0"]


def test_keys_undo_and_redo_labels_are_found_and_the_code_is_copied(lab):
    source = """y = am.datasets.galaxies().set_axis(range(181, 99, -1))
explorer = am.explore(y, anchors=am.Anchors({"a": [1], "b": [81]}), truncation=(0, np.inf))"""
    it = Explorer(lab, "regular.ipynb", source)
    keys, finder = it.page.keyboard, it.widget.get_by_label("row", exact=True)
    finder.click()
    keys.type("5\n")
    expect(it.widget).to_contain_text("No row is labelled “5”")
    keys.press("Backspace")
    keys.type("176\n")
    expect(it.hover).to_contain_text("Row 176 (position 5)")
    expect(it.canvas).to_have_attribute("data-hovered", "5")
    it.press("Anchor or release")
    before, after = {"a": [1], "b": [81]}, {"a": [1, 5], "b": [81]}
    assert it.anchors() == after
    for key, expected in [("z", before), ("Shift+Z", after), ("z", before), ("y", after), ("y", after), ("z", before)]:
        keys.press(f"Control+{key}")
        assert it.anchors() == expected
    it.press("Redo")
    assert it.anchors() == after
    it.page.mouse.click(*it.pixel(5))
    keys.press("Delete")
    assert it.anchors() == before and it.page.locator(".jp-Notebook .jp-Cell").count() == 1
    it.press("Copy the code")
    copied = it.page.evaluate("navigator.clipboard.readText()")
    assert copied == it.python("explorer.code") and it.python(f"exec({copied!r}) or fit.anchors == explorer.anchors")


def test_six_classes_are_read_without_scrolling_and_a_lower_k_is_right(lab):
    source = """y = am.datasets.penguins().drop(columns="year")
explorer = am.explore(y, 6, family="mixed", missing="model", covariance="diagonal")
explorer._sampling.options["draws"] = 100"""
    it = Explorer(lab, "six.ipynb", source)
    rename(it, "small Adelie females")
    it.page.mouse.move(*it.pixel(it.anchors()["1"][0]))
    row = int(it.canvas.get_attribute("data-hovered"))
    own = it.python(f"'bill_length_mm = %g' % y['bill_length_mm'][{row}]")
    it.page.wait_for_function(f"own => document.querySelector('{CANVAS}').state.tip.includes(own)", arg=own)
    expect(it.widget.locator(".anchormix-profiles")).to_contain_text("small Adelie females")
    screenshot(it.canvas, "six hovered")
    it.press("Sample")
    expect(it.widget).to_contain_text("Done.")
    hidden = """widget => [widget, ...widget.querySelectorAll("*")].filter(part =>
        getComputedStyle(part).overflow !== "visible" && part.querySelector("table")
        && (part.scrollWidth > part.clientWidth + 2 || part.scrollHeight > part.clientHeight + 2)
    ).map(part => part.className)"""
    assert it.widget.evaluate(hidden) == []
    it.widget.get_by_label("across").select_option("island")
    it.widget.get_by_label("up").select_option("species")
    levels = [["Biscoe", "Dream", "Torgersen"], ["Adelie", "Chinstrap", "Gentoo"]]
    it.page.wait_for_function(
        f"all => `${{document.querySelector('{CANVAS}').stage.written}}` === `${{all}}`", arg=levels
    )
    it.page.set_viewport_size({"width": 1366, "height": 2200})
    screenshot(it.widget, "six")
    it.widget.get_by_label("components").click(click_count=3)
    it.page.keyboard.type("3\n")
    anchors = it.anchors()
    assert "small Adelie females" in anchors and it.python(f"y['species'][{sum(anchors.values(), [])}].nunique()") == 3


def test_a_free_line_beside_an_anchored_one_and_lines_in_the_dark(lab):
    source = """who, week = np.indices((12, 4)).reshape(2, -1)
y = np.array([0, 0.25, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11])[who] + 4 * (who > 5) * week + 0.01 * np.sin(who * week)
options = dict(family="regression", x=week, subjects=who + 101, random_intercept=True)
explorer = am.explore(y, anchors=am.Anchors({"flat": [0], "rising": [9]}), **options)"""
    it = Explorer(lab, "lines.ipynb", source)
    it.press("rising")
    free, anchored = (it.canvas.evaluate("(canvas, row) => canvas.stage.path(row)[1]", row) for row in (1, 0))
    assert 2 < abs(free[1] - anchored[1]) < 5
    box = it.canvas.bounding_box()
    it.page.mouse.click(box["x"] + free[0], box["y"] + free[1])
    assert it.anchors() == {"flat": [0], "rising": [9, 1]}
    expect(it.name).to_have_value("rising")
    it.widget.get_by_label("subject", exact=True).click(click_count=3)
    it.page.keyboard.type("102")
    it.page.keyboard.press("Tab")
    it.page.keyboard.press("Enter")
    it.page.wait_for_function("canvas => canvas.state.anchors.size === 2", arg=it.canvas.element_handle())
    assert it.anchors() == {"flat": [0], "rising": [9]}

    brightest = """(canvas, row) => {
        const [x, y] = canvas.stage.path(row)[1], pixels = canvas.getContext("2d").getImageData(x, y - 2, 1, 5).data;
        return Math.max(...pixels.filter((_, i) => i % 4 < 3));
    }"""
    for theme, shade in ("Dark", "< 50"), ("Light", "> 240"):
        it.page.evaluate(
            f"window.jupyterapp.commands.execute('apputils:change-theme', {{theme: 'JupyterLab {theme}'}})"
        )
        it.page.wait_for_function(
            f"document.querySelector('{CANVAS}').getContext('2d').getImageData(1, 1, 1, 1).data[0] {shade}"
        )
        assert it.canvas.evaluate(brightest, 5) > 80  # The dark paper is 17.
        screenshot(it.widget, f"lines {theme}")


def test_sample_takes_the_rival_on_show(lab):
    source = "from sklearn.datasets import load_wine\nwine = load_wine()\n"
    it = Explorer(lab, "sampled.ipynb", source + "explorer = am.explore(wine.data, anchors=[[18], [121], [158]])")
    rows, labels, _ = it.python("[part.tolist() for part in explorer._controls.modes.rivals[2].disputes]")
    rival = it.widget.get_by_label(re.compile("^Rival 2"))
    rival.click()
    rename(it, "first")
    assert "first" in it.anchors()
    expect(rival).to_be_checked()
    it.press("Sample")
    expect(it.widget).to_contain_text("Done.")
    agreement = f"float(np.mean(explorer.fit.posterior.allocation_probabilities[{rows}].argmax(axis=1) == {labels}))"
    assert it.python(agreement) > 0.5 and rows[0] in sum(it.anchors().values(), [])
    assert it.canvas.evaluate("(canvas, row) => canvas.stage.rows[3 * row]", rows[0]) == labels[0]
