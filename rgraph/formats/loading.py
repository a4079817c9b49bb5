"""From files or text to a model."""

from __future__ import annotations

import gc
import hashlib
import os
import re
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from rgraph.errors import (
    Diagnostic,
    Location,
    ModelError,
    Source,
    UsageError,
    command,
    listing,
    option,
)
from rgraph.formats.decoding import decode, read_bytes, text_source, unpacked
from rgraph.formats.registry import FORMATS, RG, ReadOptions, format_of, format_of_text, is_table
from rgraph.formats.rg.templates import expand_templates
from rgraph.model import units
from rgraph.model.elements import Draft, Influence, SourceFile
from rgraph.model.expressions import Attribute, Expression, Number
from rgraph.model.influence import TABLES
from rgraph.model.model import Model

if TYPE_CHECKING:  # the parser is imported only for `.rg` text
    from rgraph.formats.rg.statements import Import

MAX_IMPORT_DEPTH = 50

# The bytes at a path. It raises `ModelError` if it cannot read them.
Reader = Callable[[str], bytes]


def load(*paths: str | os.PathLike[str], frequency_unit: str | None = None) -> Model:
    """Read one model from one or more files, with all that they import.

    Args:
        *paths: files of `.rg` text, Open-PSA XML, SAPHSOLVE's `.JSInp`, Galileo's `.dft`, tables
            of events (CSV or xlsx), or Bayesian networks (BIF, XMLBIF, NET or XDSL).
        frequency_unit: the unit, such as "/y", of the frequencies of Open-PSA initiating events
            that state none. By default they are per hour, with a warning.

    Returns:
        The validated model. Its `warnings` say what is odd about it.

    Raises:
        ModelError: a file cannot be read or is wrong. It lists every error in the files.
        UsageError: there is no path, or `frequency_unit` is not the unit of a rate.

    >>> import pathlib, tempfile, rgraph
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pair.rg")
    ...     _ = path.write_text("event A, B \\n gate top = A and B")
    ...     rgraph.load(path).tops
    ('top',)
    """
    if not paths:
        raise UsageError("give at least one file")
    return load_through(read_bytes, [os.fspath(path) for path in paths], frequency_unit)


def load_through(read: Reader, names: Sequence[str], frequency_unit: str | None) -> Model:
    """As `load`, with every file, import and table taken from `read`."""
    loader = Loader(read, frequency_unit=frequency_unit)
    model = loader.load(names)
    if not model.elements and all(map(_is_blank, loader.draft.sources)):
        problem = f"there is no model in {listing(names)}, only empty lines or comments"
        raise ModelError.at(None, f"{problem}; see {command('example')}")
    return model


def loads(text: str, *, name: str = "<text>", frequency_unit: str | None = None) -> Model:
    """Read a model from a string.

    Args:
        text: `.rg` text, Open-PSA XML, Galileo or a Bayesian network.
        name: what messages call the text. The paths of its imports start from this name's folder.
        frequency_unit: as for `load`.

    Returns:
        The validated model.

    Raises:
        ModelError: the text is wrong. It lists every error.
        UsageError: `frequency_unit` is not the unit of a rate.

    >>> import rgraph
    >>> rgraph.loads("event A, B \\n gate top = A and B").tops
    ('top',)
    """
    return Loader(frequency_unit=frequency_unit).assemble([text_source(name, text)])


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, which took 30% of the time to read and found nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def refuse_to_overwrite(path: str | os.PathLike[str] | None, model: Model) -> None:
    """Raise `UsageError` if the path is one of the model's own files or tables."""
    if path is None or path == "-":
        return
    for source in model.sources:
        with suppress(OSError):  # a new file, or a revision in git
            if os.path.samefile(path, source.name):
                raise UsageError(
                    f"this would write over '{source.name}', which is part of the model; "
                    "choose another name"
                )


def path_from(file: str, written: str) -> str:
    """A path that is written in a file. Either slash will do, so a model works on any system."""
    return os.path.normpath(os.path.join(os.path.dirname(file), written.replace("\\", "/")))


class Loader:
    """Reads files and all that they import, each once. `read` may take them from anywhere.

    `read_text` takes the place of `read_rg`.
    """

    def __init__(
        self,
        read: Reader = read_bytes,
        draft: Draft | None = None,
        frequency_unit: str | None = None,
        read_text: Callable[[Source, Draft], list[Import]] | None = None,
    ) -> None:
        self._read, self._read_text = read, read_text
        unit = None if frequency_unit is None else _rate_unit(frequency_unit)
        # Weakly, as a cycle would keep the draft until the garbage collector next runs.
        self._options = ReadOptions(partial(Loader._include, weakref.proxy(self)), unit)
        self._included: dict[str, Source] = {}
        self.draft = draft or Draft()
        self._seen = {os.path.realpath(source.name) for source in self.draft.sources}
        self._digests: dict[str, str] = {}
        self._tables: dict[tuple[str, tuple[Attribute, ...]], Import] = {}
        self._table_bytes: dict[str, bytes] = {}
        self._unread = False

    def load(self, paths: Sequence[str]) -> Model:
        sources = [self._open(path, None) for path in paths if not is_table(path)]
        self._stop_if_unread()
        return self.assemble([source for source in sources if source], filter(is_table, paths))

    @collector_paused()
    def assemble(self, sources: Sequence[Source], tables: Iterable[str] = ()) -> Model:
        self.read(sources, tables)
        return Model(self.draft, _Language())

    def read(self, sources: Sequence[Source], tables: Iterable[str] = ()) -> None:
        """Add the sources to the draft. The files that it has already are not read again."""
        draft, first = self.draft, len(self.draft.sources)
        for source in sources:
            self._parse(source, ())
        self._stop_if_unread()
        named = {os.path.realpath(source.name) for source in sources}
        new = draft.sources[first:]
        draft.imported += [s.name for s in new if os.path.realpath(s.name) not in named]
        self._read_networks(new)
        expand_templates(draft)
        self._read_tables(tables)
        # Last and together, since what an Open-PSA name means depends on all the other files.
        for each in FORMATS:
            if each is RG or each.network:
                continue
            if own := [s for s in new if format_of_text(s) is each]:
                each.read(own, draft, self._options)
        if self._options.frequency_unit and not self._options.frequency_unit_used:
            message = (
                f"{option('frequency_unit')} changes nothing: it is for Open-PSA initiating "
                "events whose frequency has no unit, and this model has none"
            )
            draft.diagnostics.append(Diagnostic(message, None, "warning"))

    def _read_networks(self, sources: Iterable[Source]) -> None:
        for source in sources:
            if (found := format_of_text(source)).network:
                try:
                    found.read([source], self.draft, self._options)
                except ModelError as error:
                    self._unread = True
                    self.draft.diagnostics += error.diagnostics
        self._stop_if_unread()

    def _stop_if_unread(self) -> None:
        """Stop if a file could not be read: each name that it defines would be one more error."""
        if self._unread:
            raise ModelError(d for d in self.draft.diagnostics if d.severity == "error")

    def _open(self, path: str, location: Location | None) -> Source | None:
        try:
            data = self._read(path)
            content = unpacked(path, data) if format_of(path).network else data
            source = decode(path, content, self.draft.diagnostics)
        except ModelError as error:
            self._unread = True
            self.draft.diagnostics += [
                replace(d, location=d.location or location) for d in error.diagnostics
            ]
            return None
        self._digests[path] = hashlib.sha256(data).hexdigest()
        if _is_blank(source) and format_of_text(source) is RG:
            message = f"'{path}' is empty, or has only comments"
            self.draft.diagnostics.append(Diagnostic(message, location, "warning"))
        return source

    def _include(self, written: str, location: Location) -> Source:
        path = path_from(location.file, written)
        if path not in self._included:
            try:
                data = self._read(path)
                self._included[path] = decode(path, data, self.draft.diagnostics)
            except ModelError as error:
                found = (replace(d, location=d.location or location) for d in error.diagnostics)
                raise ModelError(found) from None
            self._digests[path] = hashlib.sha256(data).hexdigest()
            if self._add(self._included[path]):
                self.draft.imported.append(path)
        return self._included[path]

    def _add(self, source: Source) -> bool:
        """Count the source among the model's. False if it is there already."""
        identity = os.path.realpath(source.name)
        if identity in self._seen:
            return False
        self._seen.add(identity)
        self.draft.sources.append(source)
        digest = self._digests.get(source.name)
        digest = digest or hashlib.sha256(source.text.encode(errors="surrogatepass")).hexdigest()
        self.draft.files.append(SourceFile(source.name, digest))
        return True

    def _parse(self, source: Source, importers: tuple[str, ...]) -> None:
        if not self._add(source) or format_of_text(source) is not RG:
            return
        from rgraph.formats.rg.reader import read_rg

        chain = (*importers, source.name)
        for target in (self._read_text or read_rg)(source, self.draft):
            path = path_from(source.name, target.path)
            if is_table(path):
                self._tables.setdefault((os.path.realpath(path), target.options), target)
                continue
            if target.options:
                message = "only the import of a table (.csv, .tsv or .xlsx) takes options"
                self.draft.diagnostics.append(Diagnostic(message, target.options[0].location))
            if os.path.realpath(path) in map(os.path.realpath, chain):
                cycle = f"import cycle: {' -> '.join([*chain, path])}"
                self.draft.diagnostics.append(Diagnostic(cycle, target.location))
            elif len(chain) > MAX_IMPORT_DEPTH:
                raise ModelError.at(
                    target.location, f"the limit is {MAX_IMPORT_DEPTH} imports in a row"
                )
            elif os.path.realpath(path) not in self._seen and (
                imported := self._open(path, target.location)
            ):
                self._parse(imported, chain)

    def _read_tables(self, named: Iterable[str]) -> None:
        """Tables come after all the text, since cells and heads may name any parameter or RIF."""
        imported = {identity for identity, _ in self._tables}
        for path in named:
            if (identity := os.path.realpath(path)) not in imported:
                from rgraph.formats.rg.statements import Import

                self._tables[identity, ()] = Import(path, (), None)
        diagrams = (e for e in self.draft.elements if isinstance(e, Influence))
        if self._tables or any(a.name in TABLES for e in diagrams for a in e.attributes):
            from rgraph.formats.tables.model.reader import TableReader

            self._unread = not TableReader(self.draft, self._fetch).read(self._tables.values())
            self._stop_if_unread()

    def _fetch(self, target: Import) -> tuple[str, bytes]:
        path = path_from(target.location.file, target.path) if target.location else target.path
        if (identity := os.path.realpath(path)) not in self._table_bytes:
            data = self._table_bytes[identity] = self._read(path)
            self.draft.files.append(SourceFile(path, hashlib.sha256(data).hexdigest()))
        return path, self._table_bytes[identity]


class _Language:
    """What a model needs of the formats. Each part is imported when it is first used."""

    def __call__(self, origin: str, value: object) -> Expression:
        from rgraph.formats.rg.reader import read_value

        return read_value(origin, value)

    def spell(self, expression: Expression) -> str:
        from rgraph.formats.rg.spelling import Speller

        return Speller().expression(expression)

    def builder(self, model: Model) -> Any:
        from rgraph.formats.builder import holding

        return holding(model)

    def events_frame(self, model: Model) -> Any:
        from rgraph.formats.tables.model.frames import events_frame

        return events_frame(model)


def _rate_unit(text: str) -> Number:
    """One of a unit that is written as in a table's head: "/y", "per year" or "years-1"."""
    from rgraph.formats.tables.heads import read_unit

    unit = read_unit(str(text))
    if unit is None or unit.dimension != units.RATE:
        raise UsageError(
            f"{option('frequency_unit')} is the unit of a rate, such as /y or /h, not '{text}'"
        )
    named = (f"/{name}" for name, hours in units.HOURS.items() if unit.factor == 1 / hours)
    return next((Number(1.0, name) for name in named), Number(unit.factor, "/h"))


def _is_blank(source: Source) -> bool:
    return re.search(r"^[^\S\n]*[^\s#]", source.text, re.M) is None
