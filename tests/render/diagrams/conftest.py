import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest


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
        if not shutil.which("dot"):
            pytest.skip("Graphviz's dot is not installed")
        run = subprocess.run(
            ["dot", "-Tsvg"], input=self.picture.dot.encode(), capture_output=True, check=True
        )
        return self.words(ET.fromstring(run.stdout))


@pytest.fixture
def seen():
    return Seen


@pytest.fixture(params=["graphviz", "plain"])
def _either_layout(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setitem(sys.modules, "pygraphviz", None)
