"""Uses the explorer as a person would, with real keys and mouse moves, and opens a saved report."""

import re

import pytest
from browsing import BROWSER, CANVAS, Explorer, expect, open_notebook, run_cell, screenshot

import anchormix as am

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH; install it or set ANCHORMIX_BROWSER")
GLYPHS = ".anchormix-glyph"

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


@pytest.fixture(params=CASES)
def opened(lab, request):
    data, anchors, *rows = CASES[request.param]
    name = re.sub(r"\W", "_", request.node.name) + ".ipynb"

    def open_with(*cells):
        return Explorer(lab, name, f"X = {data}\nexplorer = am.explore(X, anchors={anchors})", *cells)

    return open_with, name, list(anchors)[-1], *rows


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
    expect(it.hover).to_contain_text(f"Row {row}")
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
    page.keyboard.down("Control")
    mouse.wheel(0, -100)
    page.keyboard.up("Control")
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
    it.name.click(click_count=3)
    page.keyboard.type("<b>x</b> $a_$")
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
    widget.get_by_label("row", exact=True).click(click_count=3)
    page.keyboard.type(str(row))
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(it.code).to_contain_text(f"'{last}': [{row}]")
    it.press("Sample")
    expect(widget).to_contain_text("Done.")
    summary = widget.locator("table.dataframe").first.text_content()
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
    expect(still.locator("img:visible")).to_have_count(2)
    for words in f"{last}: row {row}", f"'{last}': [{row}]", summary, "Stale":
        expect(still).to_contain_text(words)
    page.wait_for_function("window.jupyterapp.shell.currentWidget.sessionContext.session?.kernel?.status === 'idle'")
    expect(page.get_by_text(re.compile("model not found|Loading widget"))).to_be_hidden()
    screenshot(page.locator(".jp-Notebook"), f"{name} reopened")


def test_every_galaxy_can_be_reached(lab):
    it = Explorer(lab, "reach.ipynb", "explorer = am.explore(am.datasets.galaxies(), anchors=[[], []])")
    for row in range(82):
        it.page.mouse.move(*it.pixel(row))
        expect(it.canvas).to_have_attribute("data-hovered", str(row))


def test_progress_leaves_nothing_behind(lab):
    source = "import time, anchormix as am\nam.replicate(lambda rng: time.sleep(1), 4, workers=1)\nprint('over')"
    page = open_notebook(lab, "progress.ipynb", [source])
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".jp-OutputArea progress")).to_be_visible()
    expect(page.locator(".jp-OutputArea")).to_have_text("over")
    assert page.locator(".jp-OutputArea progress, [data-mime-type='application/vnd.jupyter.stderr']").count() == 0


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
        assert after in lesson.locator(".anchormix img").get_attribute("alt")  # The picture came with its caption.
        screenshot(lesson, f"lesson {index}")


GALAXIES = "y = am.datasets.galaxies()\nexplorer = am.explore(y, {})"


def test_names_are_typed_refused_and_kept_through_suggest(lab):
    it = Explorer(lab, "names.ipynb", GALAXIES.format("anchors=[[0], [7], [12], [61], [78], [81]], covariance='full'"))
    keys, names = it.page.keyboard, ["add d", "b", "mm x", "y 00", "Ünï", "far"]  # JupyterLab's shortcuts among them.
    it.name.click(click_count=3)
    for j, name in enumerate(names):
        if j:
            keys.press("Tab")  # Keeps the name, and goes on to the next chip.
            keys.press("Enter")
        keys.type(name, delay=20)
    keys.press("Enter")
    named = dict(zip(names, [[0], [7], [12], [61], [78], [81]]))
    assert it.anchors() == named and it.page.locator(".jp-Notebook .jp-Cell").count() == 1

    for typed, key in ("b", "Enter"), ("second thoughts", "Escape"):
        keys.press("Control+A")
        keys.type(typed)
        keys.press(key)
        expect(it.widget).to_contain_text("“b” is empty or taken")
        assert it.anchors() == named

    it.drag(it.pixel(61), it.pixel(14))
    assert it.anchors() == named | {"y 00": [14]}
    it.press("Suggest: EM")
    expect(it.widget).to_contain_text("“y 00” now names row 61")
    assert it.anchors() == named
    screenshot(it.widget, "names")


def test_the_keyboard_walks_the_whole_widget_and_anchors_on_the_canvas(lab):
    it = Explorer(lab, "keys.ipynb", GALAXIES.format("anchors={'a': [1], 'b': [81]}"))
    keys, visited = it.page.keyboard, []
    it.widget.get_by_label("components").click()
    while it.widget.evaluate("widget => widget.contains(document.activeElement)") and len(visited) < 40:
        label = "(e => e.ariaLabel || e.labels?.[0]?.innerText || e.innerText)(document.activeElement)"
        visited.append(it.page.evaluate(label).strip())
        if visited[-1].startswith("The rows."):
            for key in "ArrowRight", "Enter", "ArrowRight", "Enter", "ArrowUp", "ArrowLeft", "Enter":
                keys.press(key)
        keys.press("Tab")
    expected = ["components", "anchors each", "Suggest: EM", "Suggest: min entropy", "Clear", "name", "b", "The rows"]
    expected += ["Zoom in", "Zoom out", "Show all", "colour", "row", "Anchor or release", "Sample"]
    expected += ["Copy the code"]
    assert [name for label in visited if (name := label.partition(".")[0]) in expected] == expected, visited
    assert len(visited) < 40  # The focus has left the widget.
    assert it.anchors() == {"a": [0, 20], "b": [81]}

    # The plain wheel belongs to the page.
    it.page.set_viewport_size({"width": 1366, "height": 600})
    it.page.mouse.move(*it.pixel(40))
    top, box = it.canvas.bounding_box()["y"], it.canvas.evaluate("canvas => canvas.stage.box")
    it.page.mouse.wheel(0, -100)
    it.page.wait_for_function(f"top => document.querySelector('{CANVAS}').getBoundingClientRect().y > top", arg=top)
    assert it.canvas.evaluate("canvas => canvas.stage.box") == box


def test_quick_drags_on_a_large_table_all_count(lab):
    source = "y = np.random.default_rng(0).normal(size=(100_000, 2))\ny[50_000:, 0] += 5\n"
    it = Explorer(lab, "large.ipynb", source + "explorer = am.explore(y, anchors={'left': [0], 'right': [99_999]})")
    expect(it.note).to_contain_text("A sample of 6,000 of the 100,000 rows")
    # The drawn rows that lie furthest out, which no other row hides.
    low, high, left, right = it.canvas.evaluate(
        """({stage}) => [[1, 1], [1, -1], [0, 1], [0, -1]].map(([axis, sign]) =>
            stage.shown.toSorted((a, b) => sign * (stage.points[2 * a + axis] - stage.points[2 * b + axis]))[0])"""
    )
    it.status.evaluate(
        "status => new MutationObserver(() => window.said ||= status.textContent).observe(status, {childList: true})"
    )
    for start, end in (0, low), (99_999, high), (low, left), (high, right):
        it.drag(it.pixel(start), it.pixel(end), steps=3)
    assert it.anchors() == {"left": [left], "right": [right]} and it.page.evaluate("window.said") == "Fitting…"
    it.press("Undo")
    assert it.anchors() == {"left": [left], "right": [high]}
    screenshot(it.widget, "large")


def test_known_classes_are_marked_and_every_refusal_speaks(lab):
    it = Explorer(lab, "classes.ipynb", GALAXIES.format("classes=['slow', *[None] * 80, 'fast']"))
    expect(it.note).to_contain_text("Squares are rows of known class")

    def rename():
        it.name.click()
        it.page.keyboard.type("er\n")

    actions = {
        "known class “slow”": lambda: it.page.mouse.click(*it.pixel(0)),
        "known class “fast”": lambda: it.page.mouse.click(*it.pixel(81), button="right"),
        "comes from classes=": rename,
        "no anchors to release": lambda: it.press("Clear"),
        "already fix every label": lambda: it.press("Suggest: EM"),
    }
    for words, action in actions.items():
        action()
        expect(it.widget.locator(".anchormix-error")).to_contain_text(words)
        assert it.anchors() == {"fast": [81], "slow": [0]}
    screenshot(it.widget, "classes")


def test_components_that_the_options_name_are_shown_and_keep_their_places(lab):
    source = """rng = np.random.default_rng(0)
y = np.r_[rng.normal(np.repeat([0, 7], 40)), rng.uniform(-20, 25, 20)]
explorer = am.explore(y, 2, fixed={"null": {"mean": 0, "sd": 1}}, noise=True)"""
    it = Explorer(lab, "known.ipynb", source)
    expect(it.widget).to_contain_text("“null” has fixed values: mean[y] = 0, sd[y] = 1")
    assert it.anchors() == {"null": [], "1": [], "noise": []}
    screenshot(it.widget, "known")
    it.name.click()
    it.page.keyboard.type("ed\n")
    expect(it.widget.locator(".anchormix-error")).to_contain_text("comes from prior=, fixed= or noise=")
    it.press("noise")
    it.page.mouse.click(*it.pixel(85))
    expect(it.widget.locator(".anchormix-error")).to_contain_text("never anchored")
    it.widget.get_by_label("components").fill("3")
    it.page.keyboard.press("Enter")
    it.press("Suggest: EM")
    assert it.python("list(explorer.anchors.names)") == ["null", "1", "2", "noise"]
    assert it.python("[len(rows) for rows in explorer.anchors.rows]") == [0, 1, 1, 0]
    it.widget.get_by_label("components").fill("2")
    it.page.keyboard.press("Enter")
    assert it.python("exec(explorer.code) or list(fit.anchors.names)") == ["null", "1", "noise"]


def test_rows_that_are_not_drawn_are_counted(lab):
    source = "y = am.datasets.faithful()\ny.iloc[[1, 5, 9], 0] = np.nan\n"
    it = Explorer(lab, "gaps.ipynb", source + "explorer = am.explore(y, anchors=[[1], [0]], missing='model')")
    expect(it.note).to_contain_text("3 rows. Anchors among them: row 1 ")
    screenshot(it.widget, "gaps")
    it.widget.get_by_label("across").select_option("waiting")
    expect(it.note).to_be_empty()


def test_hovering_tells_all_about_a_row_and_the_code_runs_as_shown(lab):
    source = """tab = am.datasets.galaxies().to_frame()
tab = tab.assign(sd=0.5, site=["north", "south"] * 41, kind=["spiral", "disc"] * 41)
explorer = am.explore(tab["velocity"], 3, errors=tab["sd"], groups=tab["site"], color=tab["kind"])"""
    it = Explorer(lab, "hover.ipynb", source)
    it.page.mouse.move(*it.pixel(81))
    expect(it.hover).to_contain_text("velocity = 34.279 ± 0.5; unit “south”; colour “disc”")
    screenshot(it.widget, "hover")
    colours = "parts => parts.map(part => getComputedStyle(part).color)"
    own, components = (it.widget.locator(parts).evaluate_all(colours) for parts in (".anchormix-key span", GLYPHS))
    assert len(set(own)) == 2 and len(set(components)) == 3 and not set(own) & set(components)
    code = it.code.locator("pre").inner_text()
    assert "errors=tab['sd']" in code and it.python(f"exec({code!r}) or fit.anchors == explorer.anchors")


def test_a_rival_mode_is_shown_and_kept(lab):
    source = "from sklearn.datasets import load_wine\nwine = load_wine()\n"
    it = Explorer(lab, "rivals.ipynb", source + "explorer = am.explore(wine.data, anchors=[[18], [121], [158]])")
    row, label, _ = it.python("[int(part[0]) for part in explorer._assessment.rivals[0].disputes]")
    expect(it.widget).to_contain_text(f"anchor it: row {row} (")
    shade = "(canvas, row) => canvas.stage.rows[3 * row]"
    assert it.canvas.evaluate(shade, row) != label
    it.widget.get_by_label(re.compile("^Rival 1")).click()
    it.page.wait_for_function(f"document.querySelector('{CANVAS}').stage.rows[{3 * row}] === {label}")
    screenshot(it.widget, "rival")
    it.press("Keep this mode")
    expect(it.widget).to_contain_text(f"Anchored row {row}")
    assert row in it.anchors()[str(label)]
    screenshot(it.widget, "rival kept")


def test_a_saved_report_needs_no_kernel_and_no_other_file(lab, tmp_path):
    names = ["<script>document.title = 'run'</script>", "$10-$20"]
    report = am.fit(am.datasets.faithful(), anchors=dict(zip(names, [[1], [0]])), seed=0).report()
    report.save(tmp_path / "report.html")
    page, asked = lab[2].new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    text, widths = page.inner_text("body"), page.locator("img").evaluate_all("all => all.map(one => one.naturalWidth)")
    assert all(words in text for words in [*names, *report.table.iloc[1], report.methods[:60]])
    assert len(widths) >= 2 and min(widths) > 100 and page.title() != "run"
    assert [url for url in asked if not url.startswith("data:")] == [page.url]


def test_items_show_their_answers_beside_profiles_that_follow_the_anchors(lab):
    source = """tab = am.datasets.penguins()[["island", "sex", "bill_length_mm", "bill_depth_mm"]]
explorer = am.explore(tab, anchors={"Adelie": [0], "Gentoo": []}, family="mixed", missing="model", color="island")"""
    it = Explorer(lab, "items.ipynb", source)
    biscoe = it.widget.locator(".anchormix-profiles tr", has_text="island: Biscoe, Dream").locator("td")
    expect(biscoe).to_have_count(3)
    before = biscoe.all_text_contents()
    it.page.mouse.move(*it.pixel(0))
    expect(it.hover).to_contain_text("island = Torgersen, sex = male, bill_length_mm = 39.1")
    screenshot(it.widget, "items")
    it.page.mouse.dblclick(*it.pixel(0))
    assert it.anchors() == {"Adelie": [], "Gentoo": []}
    it.press("Gentoo")
    it.page.mouse.click(*it.pixel(0))
    assert len(it.anchors()["Gentoo"]) == 1
    expect(biscoe).to_have_text([before[0], before[2], before[1]])
    assert it.python(f"exec({it.code.locator('pre').inner_text()!r}) or fit.anchors == explorer.anchors")


def test_a_click_anywhere_on_a_line_anchors_its_subject(lab):
    source = """who, week = np.indices((12, 4)).reshape(2, -1)
y = np.random.default_rng(0).normal(who + 4 * (who > 5) * week, 0.1)
names = [f"p{one:02}" for one in who]
options = dict(family="regression", x=week, subjects=names, random_intercept=True)
explorer = am.explore(y, anchors={"flat": ["p00"], "rising": []}, **options)"""
    it = Explorer(lab, "subjects.ipynb", source)

    def between_visits(subject):
        (a, b), (c, d) = it.canvas.evaluate("(canvas, row) => canvas.stage.path(row).slice(1, 3)", subject)
        it.canvas.scroll_into_view_if_needed()
        box = it.canvas.bounding_box()
        return box["x"] + (a + c) / 2, box["y"] + (b + d) / 2

    it.press("rising")
    it.page.mouse.move(*between_visits(9))
    expect(it.hover).to_contain_text("Subject p09 (position 9): 4 rows")
    it.page.mouse.click(*between_visits(9))
    assert it.anchors() == {"flat": [0], "rising": [9]}
    screenshot(it.widget, "subjects")
    it.drag(between_visits(9), between_visits(7))
    assert it.anchors() == {"flat": [0], "rising": [7]}
    assert it.python("exec(explorer.code) or fit.classify()['component'].tolist()") == ["flat"] * 6 + ["rising"] * 6


def test_a_click_on_the_timeline_anchors_that_moment(lab):
    source = """y = np.random.default_rng(0).normal(4 * (np.arange(60) // 10 % 2))
days = np.datetime64("2024-03-01") + np.arange(60)
explorer = am.explore(y, anchors={"rest": [3], "work": []}, markov=True, time=days)"""
    it = Explorer(lab, "timeline.ipynb", source)
    assert it.pixel(5)[0] < it.pixel(25)[0] < it.pixel(35)[0] < it.pixel(45)[0]
    it.press("work")
    it.page.mouse.move(*it.pixel(35))
    expect(it.hover).to_contain_text("time 2024-04-05")
    it.page.mouse.click(*it.pixel(35))
    expect(it.code).to_contain_text("'work': [35]")
    assert it.anchors() == {"rest": [3], "work": [35]}
    expect(it.code).to_contain_text("markov=True")
    screenshot(it.widget, "timeline")
