"""Render the notebooks to linked HTML in site/, with a contents page and an API reference.

Fails on a broken link, and on a figure that is stored twice.
"""

import inspect
import os
import re
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import HTMLExporter

import anchormix as am

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "site"
SECTIONS = {
    "guides": "Guides",
    "paper": "The paper, recomputed",
    "api/1_method": "The source, part 1: the method",
    "api/2_assessment": "Part 2: assessment",
    "api/3_models": "Part 3: models",
    "api/4_engine": "Part 4: the engine",
    "api/5_data": "Part 5: data in and out",
    "api/6_pictures": "Part 6: pictures",
    "api/7_report": "Part 7: the report",
    "checks": "Checks",
    "studies": "Simulation studies",
}
RESULTS = ["em.EMResult", "em.Optimum", "entropy.Identifiability", "evidence.Evidence", "selection.Selection"]
RESULTS += [
    "anchor_sensitivity.Sensitivity",
    "enumeration.AnchorSet",
    "widgets.Explorer",
    "estimator.AnchoredGaussianMixture",
]


def parameters(function: Any) -> str:
    """The signature without its annotations, which name internal types."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return ""
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self" and p.name[0] != "_"
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def entry(name: str, item: Any, level: int) -> str:
    head = escape(name + (parameters(item) if callable(item) else ""))
    body = escape(inspect.getdoc(item) or "")
    style = "white-space:pre-wrap;margin:0.5em 2em"
    return f'<h{level} id="{name}"><code>{head}</code></h{level}>\n\n<pre style="{style}">{body}</pre>\n'


def members(kind: type) -> Iterator[tuple[str, Any]]:
    ours = {name for base in kind.__mro__ if base.__module__.startswith("anchormix") for name in vars(base)}
    for name in sorted(name for name in ours if not name.startswith(("_", "set_"))):
        member = getattr(kind, name, None)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            yield name, member


def reference() -> Iterator[str]:
    names = [name for name in dir(am) if name[0] != "_" and not inspect.ismodule(getattr(am, name))]
    names += [
        f"{module}.{name}" for module in ("datasets", "plots", "relabeling") for name in getattr(am, module).__all__
    ]
    names = sorted(set(names) - {"relabeling.relabel"}, key=lambda name: ("." in name, name.lower())) + RESULTS
    yield "# API reference\n\n" + " · ".join(
        f"[{name}](#{name})".replace("[", "[`").replace("]", "`]") for name in names
    )
    for name in names:
        item: Any = am
        for part in name.split("."):
            item = getattr(item, part)
        inner = (
            [entry(f"{name}.{member}", value, 4) for member, value in members(item)] if inspect.isclass(item) else []
        )
        yield "\n".join([entry(name, item, 3), *inner])


def render(notebook: Any, page: Path) -> None:
    top = os.path.relpath(SITE, page.parent)
    menu = f"[Tour]({top}/index.html) · [Contents]({top}/contents.html) · [Map and notation]({top}/api/index.html)"
    menu += f" · [API reference]({top}/reference.html)"
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(menu))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\]\(([^)]+)\.ipynb\)", r"](\1.html)", cell.source)
    html, _ = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True).from_notebook_node(
        notebook, {"metadata": {"name": page.stem}}
    )
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(html, encoding="utf-8")


def page_of(texts: list[str]) -> Any:
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text) for text in texts])


def repeated_figures(notebooks: dict[Path, Any]) -> list[str]:
    places = defaultdict(list)
    for path, notebook in notebooks.items():
        for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
            if picture := output.get("data", {}).get("image/png"):
                places[picture].append(path.as_posix())
    return [" and ".join(paths) for paths in places.values() if len(paths) > 1]


def main() -> None:
    shutil.rmtree(SITE, ignore_errors=True)
    paths = sorted(path for path in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
    notebooks = {path.relative_to(ROOT / "nbs"): nbformat.read(path, as_version=4) for path in paths}
    if repeated := repeated_figures(notebooks):
        sys.exit("The same figure is stored in:\n" + "\n".join(repeated))
    contents = ["# Contents"]
    for folder, heading in SECTIONS.items():
        contents.append(f"## {heading}\n")
        for path in (path for path in notebooks if path.is_relative_to(folder)):
            title = notebooks[path].cells[0].source.splitlines()[0].lstrip("# ")
            contents[-1] += f"\n- [{title}]({path.as_posix()})"
    for path, notebook in notebooks.items():
        render(notebook, SITE / path.with_suffix(".html"))
    render(page_of(contents), SITE / "contents.html")
    render(page_of(list(reference())), SITE / "reference.html")
    links = [
        (page, link)
        for page in SITE.rglob("*.html")
        for link in re.findall(r'<a href="([^":#]+)"', page.read_text("utf-8"))
    ]
    if broken := [f"{page.relative_to(SITE)}: {link}" for page, link in links if not (page.parent / link).exists()]:
        sys.exit("Broken links:\n" + "\n".join(broken))
    print("Open site/index.html")


if __name__ == "__main__":
    main()
