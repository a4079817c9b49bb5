"""The worked models that come with the package."""

from __future__ import annotations

import re
from importlib.resources import files
from pathlib import Path

from rgraph import arguments
from rgraph.formats.loading import load
from rgraph.model.model import Model

_SHIPPED = (".rg", ".csv")
_INTRODUCTION = re.compile(r"(?:#.*\n)*")


def _folder() -> Path:
    return Path(str(files("rgraph.examples").joinpath("__init__.py"))).parent


def example_names() -> list[str]:
    """The examples' names, with any folder. A file with no title is only a part of one."""
    root = _folder()
    found = [*sorted(root.glob("*.rg")), *sorted(root.glob("*/*.rg"))]
    whole = (path for path in found if b'\ntitle "' in path.read_bytes())
    return [path.relative_to(root).with_suffix("").as_posix() for path in whole]


def _path(name: str) -> Path:
    names = example_names()
    name = name.removesuffix(".rg")
    name = next((each for each in names if name in each.split("/")), name)
    return _folder() / f"{arguments.choice(name, names, 'example')}.rg"


def example_model(name: str) -> Model:
    return load(_path(name))


def example_files(name: str) -> dict[str, bytes]:
    """The model's own file first, and then those that belong beside it."""
    path = _path(name)
    paths = [path, *(Path(source.name) for source in load(path).sources)]
    if path.parent != _folder():  # such as the records that a part was fitted to
        paths += sorted(each for each in path.parent.iterdir() if each.suffix in _SHIPPED)
    return {each.name: each.read_bytes() for each in paths}


def example(name: str) -> str:
    """The text of a worked model, ready for `loads`. Any imports and tables are written into it.

    Args:
        name: such as "bop".

    Returns:
        The text, in the `.rg` language.

    Raises:
        UsageError: if there is no such example.

    >>> import rgraph
    >>> rgraph.loads(rgraph.example("bop")).tops
    ('no_shear',)
    """
    path = _path(name)
    text, model = path.read_text(encoding="utf-8"), load(path)
    if len(model.sources) == 1:
        return text
    from rgraph.formats.rg.writer import rg_text

    others = ", ".join(Path(source.name).name for source in model.sources[1:])
    introduction = _INTRODUCTION.findall(text)[0]
    return f"{introduction}#\n# This copy has {others} written into it.\n\n{rg_text(model)[0]}"
