"""The files that the editor can see, and the models that they form."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from rgraph.analysis.check import RequirementChecker, checked_names
from rgraph.editor.document import Document
from rgraph.editor.rereading import Rereader
from rgraph.editor.symbols import Symbols
from rgraph.errors import Diagnostic, ModelError, RgraphError
from rgraph.formats.decoding import decode, read_bytes
from rgraph.formats.loading import Loader
from rgraph.formats.registry import RG, format_of
from rgraph.kernel.limits import Budget
from rgraph.model.elements import Element
from rgraph.model.model import Model

MAX_FOLDERS = 20_000  # that are searched for importers

_MOST_ANALYSED = 5_000  # nodes of a model that is analysed after each edit
_ANALYSIS_SECONDS = 5.0
_WORKBOOK = re.compile(r"\.xls[xm](\[.*\])?$", re.IGNORECASE)


class Project:
    """One file with all that it imports. `documents` has those that are `.rg` text."""

    def __init__(self, workspace: Workspace, documents: list[Document]) -> None:
        self._workspace, self.documents = workspace, documents
        self.root = documents[0]

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.documents)

    @cached_property
    def _loaded(self) -> tuple[Model | None, tuple[Diagnostic, ...], Mapping[str, Element]]:
        loader = Loader(read=self._read, read_text=self._workspace.rereader)
        try:
            model = loader.load([self.root.path])
            return model, model.warnings, model.elements
        except RgraphError as error:
            found = error.diagnostics if isinstance(error, ModelError) else [Diagnostic(str(error))]
            readable = (e for e in loader.draft.elements if e.kind != "unreadable")
            return None, tuple(found), {element.name: element for element in readable}

    @property
    def model(self) -> Model | None:
        return self._loaded[0]

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        decoding = (warning for each in self.documents for warning in each.warnings)
        return (*self._loaded[1], *decoding, *self._analysis_warnings)

    @cached_property
    def _analysis_warnings(self) -> list[Diagnostic]:
        """As many of the warnings of `check` as can be had while the author waits."""
        found: list[Diagnostic] = []
        if self.model is None or len(self.model.graph) > _MOST_ANALYSED:
            return found
        checker = RequirementChecker(self.model, budget := Budget(_ANALYSIS_SECONDS), 0)
        for name in checked_names(self.model):
            with suppress(RgraphError):
                budget.check()
                found += checker.review([name], obstacles=False)
        return list(dict.fromkeys(found))

    @property
    def elements(self) -> Mapping[str, Element]:
        """As many as could be read, with those of instances, tables and XML."""
        return self._loaded[2]

    def _read(self, path: str) -> bytes:
        identity = os.path.realpath(path)
        known = (document for document in self.documents if document.identity == identity)
        document = next(known, None) or self._workspace.buffers.get(identity)
        # A byte-order mark overrules whatever encoding the text itself declares.
        return document.text.encode("utf-8-sig", "replace") if document else read_bytes(path)

    def with_texts(self, texts: Mapping[Document, str]) -> Project:
        changed = [Document(d.path, texts[d]) if d in texts else d for d in self.documents]
        return Project(self._workspace, changed)


class Workspace:
    """The editor's files, in which an open buffer takes the place of the file on disk."""

    def __init__(self) -> None:
        self.folders: list[str] = []
        self.buffers: dict[str, Document] = {}  # by identity
        self.searched_all = True
        self.rereader = Rereader()
        self._saved: dict[str, tuple[tuple[int, int], Document]] = {}
        self._projects: dict[str, Project] = {}
        self._paths: list[str] | None = None

    def refresh(self) -> None:
        """Look again for what may have changed on disk."""
        self._paths = None
        self._projects.clear()
        self.rereader = Rereader()

    def document(self, path: str) -> Document | None:
        """None if it cannot be read."""
        try:
            identity = os.path.realpath(path)
            if identity in self.buffers:
                return self.buffers[identity]
            if not os.path.isfile(path):
                return None
            status = os.stat(path)
            stamp = (status.st_mtime_ns, status.st_size)
            if identity not in self._saved or self._saved[identity][0] != stamp:
                self._saved[identity] = (stamp, _from_disk(path))
        except (ModelError, OSError, ValueError):
            return None
        return self._saved[identity][1]

    def projects(self) -> list[Project]:
        return self.projects_among([*(b.path for b in self.buffers.values()), *self._found()])

    def projects_among(self, paths: Iterable[str]) -> list[Project]:
        """One for each file that no other imports, and for one file of each import cycle."""
        documents = list(dict.fromkeys(filter(None, map(self.document, paths))))
        imports: dict[Document, list[Document]] = {}
        for document in documents:  # the list grows as it is read
            if document not in imports:
                texts = filter(_is_rg, document.imports)
                imports[document] = list(filter(None, map(self.document, texts)))
                documents += imports[document]
        imported = {each for targets in imports.values() for each in targets}
        projects, covered = {}, set()
        for root in sorted(imports, key=imported.__contains__):
            if root not in covered:
                parts = _reached(root, imports)
                covered.update(parts)
                known = self._projects.get(root.identity)
                is_current = known is not None and known.documents == parts
                projects[root.identity] = known if known and is_current else Project(self, parts)
        self._projects = projects
        return list(projects.values())

    def projects_of(self, document: Document) -> list[Project]:
        """The whole models that a file is in: a part is checked within each that imports it."""
        return [project for project in self.projects() if document in project.documents]

    def diagnostics(self) -> Iterator[tuple[str, Diagnostic]]:
        """Those of every model that has an open file, each with the path to show it at."""
        shown = set(self.buffers.values())
        for project in self.projects():
            if shown.isdisjoint(project.documents):
                continue
            for diagnostic in project.diagnostics:
                at = diagnostic.location
                if at and _WORKBOOK.search(at.file):  # which an editor cannot show
                    context = f" ({at.context})" if at.context else ""
                    message = f"{os.path.basename(at.file)}: {diagnostic.message}{context}"
                    at, diagnostic = None, replace(diagnostic, message=message, location=None)
                yield at.file if at else project.root.path, diagnostic

    def _found(self) -> list[str]:
        if self._paths is None:
            self.searched_all = True
            beside = {os.path.dirname(buffer.path) for buffer in self.buffers.values()}
            self._paths = sorted({*self._search(self.folders, True), *self._search(beside, False)})
        return self._paths

    def _search(self, folders: Iterable[str], deep: bool) -> Iterator[str]:
        for top in folders:
            for count, (folder, inner, names) in enumerate(os.walk(top)):
                yield from (os.path.join(folder, name) for name in names if name.endswith(".rg"))
                if count >= MAX_FOLDERS:
                    self.searched_all = False
                    break
                wanted = deep and "pyvenv.cfg" not in names
                inner[:] = [n for n in inner if wanted and n[0] != "." and n != "node_modules"]


def _is_rg(path: str) -> bool:
    return format_of(path) is RG


def _reached(root: Document, imports: Mapping[Document, list[Document]]) -> list[Document]:
    found = [root]
    for document in found:  # the list grows as it is read
        found += [each for each in dict.fromkeys(imports[document]) if each not in found]
    return found


def _from_disk(path: str) -> Document:
    warnings: list[Diagnostic] = []
    data = read_bytes(path)
    text = decode(path, data, warnings).text
    if b"\r\r\n" in data:  # one line end to rgraph, two to an editor
        text = decode(path, data.replace(b"\r\r\n", b"\n\n"), []).text
    return Document(path, text, tuple(warnings))
