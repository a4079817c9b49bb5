"""Collecting errors, so that one run reports them all."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import ParamSpec, TypeVar

from rgraph.errors import Diagnostic, Location, ModelError, listing, suggestion
from rgraph.model.evaluate import AlreadyReportedError
from rgraph.model.expressions import Attribute

_P = ParamSpec("_P")
_T = TypeVar("_T")

READ_ERRORS = ModelError, AlreadyReportedError


class Problems:
    def __init__(self, diagnostics: Iterable[Diagnostic] = ()) -> None:
        self.errors = [d for d in diagnostics if d.severity == "error"]

    def add(self, location: Location | None, message: str) -> None:
        self.errors.append(Diagnostic(message, location))

    def attempt(self, read: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T | None:
        """The result of `read`, or None once its errors are on the list."""
        try:
            return read(*args, **kwargs)
        except READ_ERRORS as error:
            self.note(error)
            return None

    def note(self, error: ModelError | AlreadyReportedError) -> None:
        if isinstance(error, ModelError):
            self.errors.extend(error.diagnostics)

    def attributes(
        self, attributes: Iterable[Attribute], known: Collection[str]
    ) -> dict[str, Attribute]:
        """The known attributes by name. Unknown and repeated ones are errors."""
        found: dict[str, Attribute] = {}
        for attribute in attributes:
            name = attribute.name
            if name in found:
                self.add(attribute.location, f"'{name}' is given twice")
            elif name in known:
                found[name] = attribute
            else:
                hint = suggestion(name, known) or f"; the attributes are {listing(known, 20)}"
                self.add(attribute.location, f"unknown attribute '{name}'{hint}")
        return found

    def raise_any(self) -> None:
        if self.errors:
            raise ModelError(self.errors)
