"""The worked models that come with the package."""

from __future__ import annotations

from importlib.resources import files

from rgraph.analysis import arguments


def example_names() -> list[str]:
    found = (entry.name for entry in files("rgraph.examples").iterdir())
    return sorted(name.removesuffix(".rg") for name in found if name.endswith(".rg"))


def example(name: str) -> str:
    """The text of a worked model, ready for `loads`.

    >>> import rgraph
    >>> rgraph.loads(example("bop")).tops
    ('no_shear',)
    """
    name = arguments.choice(name.removesuffix(".rg"), example_names(), "example")
    return files("rgraph.examples").joinpath(f"{name}.rg").read_text(encoding="utf-8")
