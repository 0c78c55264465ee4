"""Build the wheel and test it as users get it: outside the checkout, without nbdev, from a read-only location.

Arguments are the Python interpreters to try; by default this one. The last commit is also installed from a git URL.
Each is tried with the oldest and the newest numba that settings.ini allows.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIT = """import importlib.util, anchormix as am
assert importlib.util.find_spec("nbdev") is None and "site-packages" in am.__file__
print(am.fit(am.datasets.galaxies(), k=6))"""


def numba_extremes() -> list[str]:
    """Requirements for the first release of the oldest series allowed, and for the last release of the newest."""
    settings = (ROOT / "settings.ini").read_text(encoding="utf-8")
    ((oldest, minor),) = re.findall(r"numba>=([\d.]+),<0\.(\d+)", settings)
    return [f"numba=={oldest}", f"numba==0.{int(minor) - 1}.*"]


def check(python: str, numba: str, wheel: Path, folder: Path) -> None:
    environment = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    inside = str(folder / "venv" / "bin" / "python")

    def run(*command: str) -> None:
        subprocess.run(command, cwd=folder, env=environment, check=True)

    def install(*requirements: str) -> None:
        subprocess.run(
            [inside, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements], check=True
        )

    run(python, "-m", "venv", "venv")
    install(f"git+{ROOT.as_uri()}", numba)
    run(inside, "-W", "error", "-c", FIT)
    install("--force-reinstall", "--no-deps", str(wheel))
    install(f"{wheel}[test]", numba)
    (package,) = folder.glob("venv/lib/*/site-packages/anchormix")
    # Permissions do not stop root, but a file where the cache folder would go stops anyone.
    for directory in {path.parent for path in package.rglob("*.py")}:
        shutil.rmtree(directory / "__pycache__", ignore_errors=True)
        (directory / "__pycache__").touch()
    run("chmod", "-R", "a-w", str(package))
    try:
        shutil.copytree(ROOT / "tests", folder / "tests")
        shutil.copy(ROOT / "pyproject.toml", folder)
        run(inside, "-W", "error", "-c", FIT)
        run(inside, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal")
    finally:
        run("chmod", "-R", "u+w", str(package))


def main() -> None:
    with tempfile.TemporaryDirectory() as built:
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", built, str(ROOT)], check=True, stdout=subprocess.DEVNULL
        )
        (wheel,) = Path(built).glob("*.whl")
        for python in sys.argv[1:] or [sys.executable]:
            for numba in numba_extremes():
                print(f"Testing {wheel.name} with {python} and {numba}", flush=True)
                with tempfile.TemporaryDirectory() as folder:
                    check(python, numba, wheel, Path(folder))


if __name__ == "__main__":
    main()
