"""Run rgraph from this checkout, after setting up whatever is missing in `.venv`.

python3 run.py analyze models/bop.rg     any rgraph command
python3 run.py test                      the tests
python3 run.py lint                      ruff, mypy and the check on the layers
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(TOOLS / "python")

LINTERS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports", "--no-logo"],
]


def set_up(extra: str) -> None:
    """Install again when the kernel or a parser has changed: a stale build runs old code."""
    sources = [ROOT / "pyproject.toml", ROOT / "setup.py", *ROOT.glob("rgraph/kernel/*.p[xy]*")]
    sources += [ROOT / "dsl" / "rgraph.lark", *ROOT.glob("rgraph/formats/rg/parse*.py")]
    sources += ROOT.glob("rgraph/formats/openpsa/document.p[xy]*")
    content = b"".join(path.read_bytes() for path in sorted(sources) if path.suffix != ".pyd")
    wanted = hashlib.sha256(content + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed"
    if stamp.exists() and stamp.read_text() in (f"{wanted} {extra}", f"{wanted} dev"):
        return
    print(f"Setting up {VENV}; this takes a minute or two.", file=sys.stderr, flush=True)
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    install = ["install", "--quiet", "--disable-pip-version-check", "--editable", target]
    subprocess.run([PYTHON, "-m", "pip", *install], check=True, stdout=sys.stderr)
    subprocess.run([PYTHON, "-m", "compileall", "-q", ROOT / "rgraph"], check=True)
    stamp.write_text(f"{wanted} {extra}")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("rgraph needs Python 3.11 or later")
    task = arguments[0] if arguments else ""
    try:
        set_up("dev" if task in ("test", "lint") else "")
    except subprocess.CalledProcessError:
        sys.exit("error: the set-up failed; see above")
    if task == "test":
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    if task == "lint":
        return max(subprocess.call([TOOLS / tool, *rest], cwd=ROOT) for tool, *rest in LINTERS)
    return subprocess.call([TOOLS / "rgraph", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
