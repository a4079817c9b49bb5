"""The pre-commit hook for `rgraph check`.

A hook gets unrelated files, and parts of models; `check` would take them all as one model. So this
checks, one at a time, each whole model that has one of the files in it.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterable, Sequence

from rgraph.cli.main import BAD_INPUT, run
from rgraph.editor.workspace import Workspace
from rgraph.errors import printable


def models_with(changed: Iterable[str], known: Iterable[str]) -> list[str]:
    """Those of the `known` files that no other imports, and that are or import a changed one."""
    wanted = set(map(os.path.realpath, changed))
    known = [path for path in known if path.endswith(".rg") and os.path.isfile(path)]
    workspace = Workspace()
    # A file that cannot be read is in no model, and `check` will say why.
    found = [p for p in known if os.path.realpath(p) in wanted and not workspace.document(p)]
    for project in workspace.projects_among(known):
        paths = (
            path
            for each in project.documents
            for path in (each.path, *each.imports, *each.matrices)
        )
        if not wanted.isdisjoint(map(os.path.realpath, paths)):
            found.append(project.root.path)
    return sorted(set(found))


def _git(*arguments: str) -> list[str]:
    listed = subprocess.run(["git", *arguments, "-z"], stdout=subprocess.PIPE, check=True).stdout
    return [os.fsdecode(name) for name in listed.split(b"\0") if name]


def main(arguments: Sequence[str]) -> int:
    """Any flags, written as `--flag=value`, go to `check`. The status is the highest of all."""
    flags = [a for a in arguments if a.startswith("--") and not os.path.exists(a)]
    files = [a for a in arguments if a not in flags]
    try:
        tracked = _git("ls-files")
        deleted = _git("diff", "--cached", "--name-only", "--no-renames", "--diff-filter=D")
    except (OSError, subprocess.CalledProcessError):
        print("error: this hook runs at the root of a git repository", file=sys.stderr)
        return BAD_INPUT
    status = 0
    for path in models_with([*files, *deleted], [*tracked, *files]):
        print(printable(f"rgraph check {path}"), flush=True)
        status = max(status, run(["check", *flags, "--", path]))
    return status


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(main(sys.argv[1:]))
