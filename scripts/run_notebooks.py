"""Execute notebooks, each in a fresh process. With --save, use a Jupyter kernel and store their outputs."""

import argparse
import multiprocessing
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbclient import NotebookClient
from traitlets.config import Config

ROOT = Path(__file__).resolve().parent.parent
WIDGET = "application/vnd.jupyter.widget-view+json"
FORKS = multiprocessing.get_context("forkserver")


def is_transient(output: Any) -> bool:
    """Progress bars and other packages' warnings depend on the machine."""
    text = output.get("text", "")
    return output.get("name") == "stderr" and (text.startswith("\r") or "site-packages" in text)


def tidy(notebook: Any) -> None:
    notebook.metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type != "code":
            continue
        outputs: list[Any] = []
        for output in cell.outputs:
            # A stored widget has no kernel behind it; its still picture takes its place.
            if WIDGET in (data := output.get("data", {})) or data == {"text/plain": ""}:
                continue
            if data.get("text/plain", "").startswith("<function "):  # The echo of a hook that was registered.
                continue
            if "anchormix-still" in data.get("text/html", ""):
                del data["text/html"]
            if "text" in output:
                output.text = re.sub(r"anchormix: compiling.*\n", "", output.text)
            if is_transient(output) or ("text" in output and not output.text.strip("\r\n" * (output.name == "stderr"))):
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


def store(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        timeout=3600,
        kernel_name="python3",
        resources={"metadata": {"path": path.parent}},
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    ).execute()
    if was_skipped(notebook):
        print(f"Its data are absent, so the stored outputs are kept: {path}", flush=True)
    else:
        tidy(notebook)
        nbformat.write(notebook, path)


class Shell(InteractiveShell):
    def enable_gui(self, gui: str | None = None) -> None:
        """There is no window to attend to."""


def check(path: Path) -> None:
    """Run the cells in an IPython shell in this process, which spares a kernel's seconds of importing."""
    cells = [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    # A notebook that defines none of the library would test the installed one, exactly as pytest does.
    if not any(cell.startswith("#| default_exp") for cell in cells):
        cells = [cell for cell in cells if not cell.startswith("ipytest.run(")]
    os.chdir(path.parent)
    sys.path.insert(0, ".")
    shell = Shell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.enable_matplotlib("inline")
    for cell in cells:
        with capture_output() as captured:
            result = shell.run_cell(cell)
        if not result.success:
            sys.exit(f"{cell}\n{captured.stdout}{captured.stderr}")


def run(path: Path, save: bool) -> bool:
    started, process = time.perf_counter(), FORKS.Process(target=store if save else check, args=(path,))
    process.start()
    process.join()
    print(f"{'FAILED' if process.exitcode else 'ok'} {time.perf_counter() - started:6.1f} s  {path}", flush=True)
    return not process.exitcode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, default=[ROOT / "nbs"], help="files or folders")
    parser.add_argument("--save", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    found = [sorted(given.rglob("*.ipynb")) if given.is_dir() else [given] for given in options.notebooks]
    paths = [path for some in found for path in some if ".ipynb_checkpoints" not in path.parts]
    os.environ.setdefault("PYTEST_ADDOPTS", "-m ''" if options.save else "-m 'not slow and not study'")
    if not options.save:
        os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT / "scripts"), *filter(None, [os.getenv("PYTHONPATH")])])
        FORKS.set_forkserver_preload(["run_notebooks", "warm_start"])
    with ThreadPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(partial(run, save=options.save), paths))
    if not all(passed):
        sys.exit(f"{passed.count(False)} of {len(paths)} notebooks failed")


if __name__ == "__main__":
    main()
