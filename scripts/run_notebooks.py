"""Execute notebooks, each in a fresh kernel. With --save, store their outputs."""

import argparse
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

ROOT = Path(__file__).resolve().parent.parent
WIDGET = "application/vnd.jupyter.widget-view+json"


def is_transient(output: Any) -> bool:
    """Progress bars, the compile notice and other packages' warnings depend on the machine."""
    text = output.get("text", "")
    return output.get("name") == "stderr" and (
        text.startswith(("anchormix: compiling", "\r")) or "site-packages" in text
    )


def tidy(notebook: Any) -> None:
    notebook.metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type != "code":
            continue
        outputs: list[Any] = []
        for output in cell.outputs:
            # A stored widget has no kernel behind it; its still picture takes its place.
            output.get("data", {}).pop(WIDGET, None)
            if is_transient(output) or (output.get("name") == "stderr" and not output.text.strip()):
                continue
            if outputs and output.output_type == "stream" and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        for output in outputs:
            if "text" in output:
                output.text = re.sub(r"=+ warnings summary =+\n.*?-- Docs: .*?\n", "", output.text, flags=re.DOTALL)
        cell.outputs = outputs


def was_skipped(notebook: Any) -> bool:
    """A notebook whose data are absent says so, and must not replace its stored results with nothing."""
    return any(out.get("text", "").startswith("Skipped:") for cell in notebook.cells for out in cell.get("outputs", ()))


def without_repeated_tests(notebook: Any) -> Any:
    """A notebook that defines none of the library would test the installed one, exactly as pytest does."""
    if not any(cell.source.startswith("#| default_exp") for cell in notebook.cells):
        notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("ipytest.run(")]
    return notebook


def run(path: Path, save: bool) -> bool:
    started = time.perf_counter()
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook if save else without_repeated_tests(notebook),
        timeout=3600,
        kernel_name="python3",
        resources={"metadata": {"path": path.parent}},
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    try:
        client.execute()
    except (CellExecutionError, DeadKernelError) as error:
        print(f"FAILED {path}\n{error}", flush=True)
        return False
    if save and was_skipped(notebook):
        print(f"Its data are absent, so the stored outputs are kept: {path}", flush=True)
    elif save:
        tidy(notebook)
        nbformat.write(notebook, path)
    print(f"ok {time.perf_counter() - started:6.1f} s  {path}", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, default=[ROOT / "nbs"], help="files or folders")
    parser.add_argument("--save", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    found = [sorted(given.rglob("*.ipynb")) if given.is_dir() else [given] for given in options.notebooks]
    paths = [path for some in found for path in some if ".ipynb_checkpoints" not in path.parts]
    with ProcessPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(partial(run, save=options.save), paths))
    if not all(passed):
        sys.exit(f"{passed.count(False)} of {len(paths)} notebooks failed")


if __name__ == "__main__":
    main()
