"""The Language Server Protocol, on standard input and output."""

from __future__ import annotations

import asyncio
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from urllib.parse import quote

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from rgraph.editor import completion, hover, renaming
from rgraph.editor.document import Document
from rgraph.editor.positions import Positions
from rgraph.editor.symbols import MODEL, Use
from rgraph.editor.workspace import Project, Workspace
from rgraph.errors import Diagnostic, ModelError, RgraphError, printable
from rgraph.formats.rg.formatter import format_text, line_end
from rgraph.version import __version__

_PAUSE = 0.1  # seconds without typing, before the model is checked
_ICONS = {
    "keyword": types.CompletionItemKind.Keyword,
    "attribute": types.CompletionItemKind.Property,
    "function": types.CompletionItemKind.Function,
    "unit": types.CompletionItemKind.Unit,
    "state": types.CompletionItemKind.EnumMember,
    "param": types.CompletionItemKind.Constant,
    "event": types.CompletionItemKind.Event,
    "template": types.CompletionItemKind.Class,
}


class _Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, as pygls misplaces a partial change after a form feed or U+2028.
        super().__init__("rgraph", __version__, types.TextDocumentSyncKind.Full)
        self.files = Workspace()
        self.uris: dict[str, str] = {}  # of the open buffers, by identity, as the client has them
        self.shut_down = False
        self._marked: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    @property
    def positions(self) -> Positions:
        return Positions(self.workspace.position_codec)

    def uri(self, path: str) -> str:
        return self.uris.get(os.path.realpath(path)) or from_fs_path(path) or path

    def document(self, uri: str) -> Document:
        if document := self.files.document(_path(uri)):
            return document
        raise JsonRpcException(f"cannot read {uri}", types.LSPErrorCodes.RequestFailed)

    def place(self, uri: str, position: types.Position) -> tuple[Document, int]:
        document = self.document(uri)
        return document, self.positions.offset(document, position)

    def uses_at(self, uri: str, position: types.Position) -> list[tuple[Project, Use]]:
        document, offset = self.place(uri, position)
        found = ((p, p.symbols.use_at(document, offset)) for p in self.files.projects_of(document))
        return [(project, use) for project, use in found if use]

    def location(self, document: Document, start: int, end: int) -> types.Location:
        return types.Location(self.uri(document.path), self.positions.range(document, start, end))

    def take(self, uri: str) -> None:
        document = Document.of_buffer(_path(uri), self.workspace.get_text_document(uri).source)
        self.files.buffers[document.identity] = document
        self.uris[document.identity] = uri
        self.check_soon()

    def look_again(self) -> None:
        uris = [folder.uri for folder in self.workspace.folders.values()]
        self.files.folders = list(
            filter(None, map(to_fs_path, uris or [self.workspace.root_uri or ""]))
        )
        self.files.refresh()
        self.check_soon()

    def check_soon(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(_PAUSE, self._check)

    def _check(self) -> None:
        found: dict[str, list[types.Diagnostic]] = defaultdict(list)
        uri_of, seen = cache(self.uri), set()
        for path, diagnostic in self.files.diagnostics():
            uri, at = uri_of(path), diagnostic.location
            key = uri, at and at[1:], diagnostic.message, diagnostic.severity
            if key not in seen:  # a file may be a part of several models
                seen.add(key)
                found[uri].append(self._shown(diagnostic))
        for uri in sorted({*found, *self._marked, *self.uris.values()}):
            version = self.workspace.get_text_document(uri).version
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found.get(uri, []), version)
            )
        self._marked = set(found)

    def _shown(self, diagnostic: Diagnostic) -> types.Diagnostic:
        at = diagnostic.location
        return types.Diagnostic(
            self.positions.token_at(at),
            printable(diagnostic.message + (f" ({at.context})" if at and at.context else "")),
            types.DiagnosticSeverity[diagnostic.severity.title()],
            source="rgraph",
        )


def _path(uri: str) -> str:
    """A buffer that has never been saved gets a name that no file has."""
    return to_fs_path(uri) or quote(uri, safe="")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except RgraphError as error:
        message = error.diagnostics[0].headline if isinstance(error, ModelError) else str(error)
        raise JsonRpcException(printable(message), types.LSPErrorCodes.RequestFailed) from None


_server = _Server()


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(ls: _Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.take(params.text_document.uri)
    ls.look_again()


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(ls: _Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.take(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: _Server, params: types.DidCloseTextDocumentParams) -> None:
    identity = os.path.realpath(_path(params.text_document.uri))
    ls.files.buffers.pop(identity, None)
    ls.uris.pop(identity, None)
    ls.look_again()


@_server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(ls: _Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.look_again()


@_server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(ls: _Server, params: types.DidChangeWatchedFilesParams) -> None:
    ls.look_again()


@_server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _folders_changed(ls: _Server, params: types.DidChangeWorkspaceFoldersParams) -> None:
    ls.look_again()


@_server.feature(types.SHUTDOWN)
def _shutdown(ls: _Server, params: None) -> None:
    ls.shut_down = True


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: _Server, params: types.DefinitionParams) -> list[types.Location]:
    found = []
    for project, use in ls.uses_at(params.text_document.uri, params.position):
        space, name = use.symbol
        if written := project.symbols.defined[space].get(name):
            document, mention = written
            found.append(ls.location(document, mention.start, mention.end))
            continue
        element = project.elements.get(name if space == MODEL else use.mention.name)
        if element and (at := element.location):  # in XML or a table, or made by rgraph
            found.append(types.Location(ls.uri(at.file), ls.positions.token_at(at)))
    return [each for index, each in enumerate(found) if each not in found[:index]]


@_server.feature(types.TEXT_DOCUMENT_REFERENCES)
def _references(ls: _Server, params: types.ReferenceParams) -> list[types.Location]:
    place = ls.place(params.text_document.uri, params.position)
    uses, symbols = renaming.references(ls.files.projects(), *place)
    if not params.context.include_declaration:
        defining = [p.symbols.definition(s) for p, meant in symbols.items() for s in meant]
        uses = [use for use in uses if all(use.mention is not each for each in defining)]
    return [ls.location(use.document, use.start, use.end) for use in uses]


@_server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(ls: _Server, params: types.PrepareRenameParams) -> types.Range:
    with _refusing():
        renaming.renamable(ls.files, *ls.place(params.text_document.uri, params.position))
    _, use = ls.uses_at(params.text_document.uri, params.position)[0]
    return ls.positions.range(use.document, use.start, use.end)


@_server.feature(types.TEXT_DOCUMENT_RENAME)
def _rename(ls: _Server, params: types.RenameParams) -> types.WorkspaceEdit:
    document, offset = ls.place(params.text_document.uri, params.position)
    with _refusing():
        edits = renaming.rename(ls.files, document, offset, params.new_name)
    changes = {
        ls.uri(each.path): [
            types.TextEdit(ls.positions.range(each, edit.start, edit.end), edit.text)
            for edit in within
        ]
        for each, within in edits.items()
    }
    return types.WorkspaceEdit(changes=changes)


@_server.feature(
    types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", "`"])
)
def _completion(
    ls: _Server, params: types.CompletionParams
) -> list[types.CompletionItem] | types.CompletionList:
    document, offset = ls.place(params.text_document.uri, params.position)
    items, is_cut = {}, False
    for project in ls.files.projects_of(document):
        start, choices = completion.complete(project, document, offset)
        if len(choices) > completion.MOST_CHOICES:
            choices, is_cut = completion.nearest(choices, document.text[start:offset]), True
        in_backticks = document.text[start:offset].startswith("`")
        # An editor may have added the closing backtick already.
        end = offset + (in_backticks and document.text[offset : offset + 1] == "`")
        replaced = ls.positions.range(document, start, end)
        for text, kind, label in choices:
            items[text] = types.CompletionItem(
                printable(text.strip("`")),
                kind=_ICONS.get(kind, types.CompletionItemKind.Variable),
                detail=printable(f"{kind}: {label}" if label else kind),
                filter_text="`" * in_backticks + text.strip("`"),
                text_edit=types.TextEdit(replaced, text),
            )
    # An editor asks again for an incomplete list at each further letter.
    return types.CompletionList(True, list(items.values())) if is_cut else list(items.values())


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: _Server, params: types.HoverParams) -> types.Hover | None:
    found = ls.uses_at(params.text_document.uri, params.position)
    for project, use in found:
        if text := hover.describe(project, use):
            if project.root is not use.document:  # another importer may give other figures
                text += f"\nAs a part of {printable(os.path.basename(project.root.path))}."
            where = ls.positions.range(use.document, use.start, use.end)
            return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), where)
    return None


@_server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(ls: _Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document = ls.document(params.text_document.uri)
    written = ls.workspace.get_text_document(params.text_document.uri).source
    with _refusing():
        try:
            text = format_text(document.text, document.path)
        except ModelError:  # the errors are on show, and saving must not raise another
            return []
    text = "\ufeff" * written.startswith("\ufeff") + text.replace("\n", line_end(written))
    whole = ls.positions.range(document, 0, len(document.text))
    return [] if text == written else [types.TextEdit(whole, text)]


def serve() -> int:
    """Answer until the client leaves. The status is 0 if it asked for a shutdown first."""
    # pygls logs each refusal with a traceback, though the client gets the reason.
    logging.getLogger("pygls.protocol.json_rpc").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))
    )
    # A stream of its own, as pygls closes it; and a stray print would corrupt the protocol.
    with open(sys.stdout.fileno(), "wb", closefd=False) as channel, redirect_stdout(sys.stderr):
        _server.start_io(sys.stdin.buffer, channel)
    return 0 if _server.shut_down else 1
