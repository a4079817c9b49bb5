"""An editor, as far as the tests need one: the client of pygls, and `rgraph lsp` at the far end of
two pipes. In its texts, `|` marks the cursor."""

import asyncio
import itertools
import re
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

PATIENCE = 120  # seconds; reached only if the server hangs


def position(text, offset):
    lines = re.split(r"\r\n|\r|\n", text[:offset])
    return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)


def offset_of(text, at):
    start = [0, *(match.end() for match in re.finditer(r"\r\n|\r|\n", text))][at.line]
    return start + len(text[start:].encode("utf-16-le")[: 2 * at.character].decode("utf-16-le"))


def covered(text, span):
    return text[offset_of(text, span.start) : offset_of(text, span.end)]


def edited(text, edits):
    spans = [(offset_of(text, e.range.start), offset_of(text, e.range.end), e) for e in edits]
    for start, end, edit in sorted(spans, key=lambda span: -span[0]):
        text = text[:start] + edit.new_text + text[end:]
    return text


class Editor:
    def __init__(self, **capabilities):
        self._runner = asyncio.Runner()
        self._versions = itertools.count(1)
        self.client = client = LanguageClient("tests", "1")
        self.texts, self.published, self.folder = {}, {}, None

        @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def note(params):
            self.published[params.uri] = params

        self.run(client.start_io(sys.executable, "-m", "rgraph", "lsp"))
        wishes = types.InitializeParams(types.ClientCapabilities(**capabilities))
        self.capabilities = self.run(client.initialize_async(wishes)).capabilities
        self.notify("initialized", types.InitializedParams())

    def run(self, work):
        return self._runner.run(asyncio.wait_for(work, PATIENCE))

    def notify(self, method, params):
        async def send():
            self.client.protocol.notify(method, params)

        self.run(send())

    def ask(self, method, params):
        async def send():
            return await self.client.protocol.send_request_async(method, params)

        return self.run(send())

    def leave(self):
        """The exit status."""
        self.ask("shutdown", None)
        self.notify("exit", None)
        status = self.run(self.client._server.wait())
        self.run(self.client.stop())
        self._runner.close()
        return status

    def move_to(self, folder):
        for name in list(self.texts):
            self.close(name)
        added, removed = (
            [types.WorkspaceFolder(each.as_uri(), "")] if each else []
            for each in (folder, self.folder)
        )
        event = types.WorkspaceFoldersChangeEvent(added, removed)
        self.notify(
            "workspace/didChangeWorkspaceFolders", types.DidChangeWorkspaceFoldersParams(event)
        )
        self.folder = folder

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def text_of(self, uri):
        """The name of a file, and what the editor would show of it."""
        on_disk = [str(path.relative_to(self.folder)) for path in self.folder.rglob("*.*")]
        name = next(name for name in [*self.texts, *on_disk] if self.uri(name) == uri)
        if name in self.texts:
            return name, self.texts[name]
        return name, (self.folder / name).read_bytes().decode("utf-8-sig")

    def save(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(text.encode())

    def type(self, marked, name="m.rg"):
        """Open or change a buffer. Returns the document and the position, as keywords."""
        text, uri, self._version = marked.replace("|", ""), self.uri(name), next(self._versions)
        self._last = uri
        if name in self.texts:
            change = types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self._version, uri),
                [types.TextDocumentContentChangeWholeDocument(text)],
            )
            self.notify("textDocument/didChange", change)
        else:
            item = types.TextDocumentItem(uri, "rgraph", self._version, text)
            self.notify("textDocument/didOpen", types.DidOpenTextDocumentParams(item))
        self.texts[name] = text
        cursor = position(text, max(marked.find("|"), 0))
        return {"text_document": types.TextDocumentIdentifier(uri), "position": cursor}

    def close(self, name):
        del self.texts[name]
        closed = types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(self.uri(name)))
        self.notify("textDocument/didClose", closed)

    def problems(self, name="m.rg"):
        """Severity, marked text and message, once the last change has been checked."""

        async def checked():
            while getattr(self.published.get(self._last), "version", None) != self._version:
                await asyncio.sleep(0.01)

        self.run(checked())
        # By the time of this answer, all of that round of diagnostics has come.
        where = types.TextDocumentIdentifier(self._last)
        self.ask("textDocument/definition", types.DefinitionParams(where, types.Position(0, 0)))
        found = getattr(self.published.get(self.uri(name)), "diagnostics", [])
        text = self.text_of(self.uri(name))[1]
        return [(d.severity.name, covered(text, d.range), d.message) for d in found]

    def places(self, locations):
        """File, line from 1, and text."""
        texts = (self.text_of(location.uri) for location in locations)
        return [
            (name, location.range.start.line + 1, covered(text, location.range))
            for location, (name, text) in zip(locations, texts, strict=True)
        ]

    def rename(self, marked, new, name="m.rg"):
        """The new text of each file that changes."""
        params = types.RenameParams(**self.type(marked, name), new_name=new)
        changes = self.ask("textDocument/rename", params).changes
        texts = {uri: self.text_of(uri) for uri in changes}
        return {name: edited(text, changes[uri]) for uri, (name, text) in texts.items()}
