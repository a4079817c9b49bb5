import os
import struct
import subprocess
import sys
from dataclasses import FrozenInstanceError

import pytest
from graphviz import Digraph

from rgraph.errors import LimitError, UsageError
from rgraph.render import png, svg
from rgraph.render.picture import Picture


def page(content="Pump", width=100, height=40):
    return svg.document(svg.Fragment(svg.text(content, 0, 20, 12), width, height), "", margin=0)


def pixels(data):
    assert data.startswith(b"\x89PNG")
    return struct.unpack(">II", data[16:24])


def test_saves_by_suffix_in_any_case(tmp_path):
    picture = Picture(page("Ø"), (Digraph("Ø"),))
    for name in ("a.SVG", "a.png", "a.dot", "a.Gv"):
        picture.save(tmp_path / name)
    assert (tmp_path / "a.SVG").read_text("utf-8") == picture.svg == picture._repr_svg_()
    assert (tmp_path / "a.dot").read_text("utf-8") == picture.dot
    assert (tmp_path / "a.Gv").read_text("utf-8") == picture.dot
    assert pixels((tmp_path / "a.png").read_bytes()) == (200, 80)


@pytest.mark.parametrize(
    ("graphs", "name", "formats"),
    [((Digraph(),), "a.pdf", ".svg, .png, .dot or .gv"), ((), "a.dot", ".svg or .png")],
)
def test_refuses_other_formats(tmp_path, graphs, name, formats):
    with pytest.raises(UsageError, match=f"{formats}$"):
        Picture(page(), graphs).save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_is_frozen():
    with pytest.raises(FrozenInstanceError):
        Picture(page()).svg = ""


def test_png_has_text_without_system_fonts():
    # For this text the system's fonts are not loaded at all.
    assert png.fonts.covers(page("Pump βж"))
    assert Picture(page("Pump βж")).png() != Picture(page("")).png()


def test_png_reads_sizes_in_points():
    chart = '<svg xmlns="http://www.w3.org/2000/svg" width="72pt" height="36pt"/>'
    assert pixels(Picture(chart).png()) == (192, 96)


def test_png_shrinks_to_its_limit_and_then_refuses():
    assert pixels(Picture(page(width=10, height=png.MAX_SIDE)).png()) == (10, png.MAX_SIDE)
    with pytest.raises(LimitError, match=r"save it as \.svg"):
        Picture(page(width=2000, height=500_000)).png()


def test_no_font_setup_changes_the_bytes_or_makes_noise(tmp_path):
    script = """if True:
        import sys, rgraph
        from rgraph.render.diagrams.fault_tree import fault_tree
        picture = fault_tree(rgraph.loads("event A, B, C\\ngate t = A or B and C"), "t")
        sys.stdout.buffer.write(picture.png() + picture.svg.encode() + picture.dot.encode())
        assert "matplotlib" not in sys.modules
    """
    bare = {"FONTCONFIG_FILE": str(tmp_path / "none"), "PYTHONHASHSEED": "2"}
    usual, other = (
        subprocess.run([sys.executable, "-c", script], env=os.environ | env, capture_output=True)
        for env in ({"PYTHONHASHSEED": "1"}, bare)
    )
    assert (other.returncode, other.stderr) == (0, b"")
    assert usual.stdout == other.stdout
