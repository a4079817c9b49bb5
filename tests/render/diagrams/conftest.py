import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

DOT = shutil.which("dot")


class Seen:
    """A picture's SVG, as a reader sees it."""

    def __init__(self, picture):
        self.picture = picture
        self.root = ET.fromstring(picture.svg)

    def groups(self, kind):
        found = self.root.iterfind(".//{*}g[@class]")
        return [group for group in found if kind in group.get("class").split()]

    def words(self, node=None):
        return [text.text for text in (self.root if node is None else node).iterfind(".//{*}text")]

    def named(self, kind):
        return [(group.get("data-name"), *self.words(group)) for group in self.groups(kind)]

    def by_graphviz(self):
        if not DOT:
            pytest.skip("Graphviz's dot is not installed")
        run = subprocess.run(
            [DOT, "-Tsvg"],
            input=self.picture.graph.source.encode(),
            capture_output=True,
            check=True,
        )
        return self.words(ET.fromstring(run.stdout))


@pytest.fixture
def seen():
    return Seen


@pytest.fixture(params=["graphviz", "plain"])
def _either_layout(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setenv("PATH", "")
