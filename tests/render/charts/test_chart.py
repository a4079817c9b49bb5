import os
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import matplotlib
import pytest

import rgraph
from rgraph.api.plot import plot
from rgraph.render.charts.axes import log_scale, sil_bands
from rgraph.render.charts.chart import chart, label

VALVE = "param tau = 1 y \n event V { rate = 1e-6 /h, test = tau } \n gate top = V"


def texts(picture):
    return {node.text: node for node in ET.fromstring(picture.svg).iterfind(".//{*}text")}


def line(values, text=""):
    def draw(figure):
        axes = figure.subplots()
        axes.plot(values, marker="o")
        axes.set_xlabel(label(text, 600))
        log_scale(axes)
        sil_bands(axes)

    return chart(draw, "Title")


def test_users_text_stays_text():
    assert r"$\frac{$ </svg> & 漢 \x07" in texts(line([1, 2], "$\\frac{$ </svg> & 漢 \x07"))
    picture = plot({"_$a$ <b>": rgraph.loads(VALVE)})
    assert "top, _$a$ <b>: mean 4.37e-3, SIL 2" in texts(picture)


def test_each_band_is_named_between_its_limits():
    found = texts(line([2e-5, 0.9]))
    downward = ["no SIL", "0.1", "SIL 1", "1e-2", "SIL 2", "1e-3", "SIL 3", "1e-4", "SIL 4"]
    heights = [float(found[text].get("y")) for text in downward]
    assert heights == sorted(set(heights))


def test_charts_share_no_ids_and_bring_no_style_sheet():
    pages = [line([1e-3, high]).svg for high in (2e-3, 3e-3)]
    ids = [set(re.findall(r' id="([^"]+)"', page)) for page in pages]
    assert ids[0]
    assert not ids[0] & ids[1]
    assert set(re.findall(r'(?:url\(|href=")#([\w-]+)', pages[0])) == ids[0]
    assert "<style" not in pages[0]


def test_the_callers_settings_neither_matter_nor_change():
    plain = line([1, 2]).svg
    with matplotlib.rc_context({"lines.markersize": 30, "text.usetex": True}):
        assert line([1, 2]).svg == plain
        assert matplotlib.rcParams["lines.markersize"] == 30
        assert matplotlib.rcParams["text.parse_math"]


def test_another_process_is_quiet_and_gives_the_same_bytes(tmp_path):
    (tmp_path / "file").touch()  # matplotlib complains that it cannot keep its cache there
    script = f"""
import sys, rgraph
from rgraph.api.plot import plot
assert "matplotlib" not in sys.modules
sys.stdout.buffer.write(plot(rgraph.loads({VALVE!r})).svg.encode())
assert "matplotlib.pyplot" not in sys.modules
"""
    env = os.environ | {"MPLCONFIGDIR": str(tmp_path / "file")}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.decode() == plot(rgraph.loads(VALVE)).svg


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("0", "The PFD is 0 throughout"),
        ("1", "mean 1, no SIL"),
        ("1e-200", "mean 1.00e-200, SIL 4"),
        ("9.9999e-4", "mean just under 1.00e-3, SIL 3"),
    ],
)
def test_extreme_values_are_told_truly(value, words):
    model = rgraph.loads(f"mission 1 y \n event P {{ probability = {value} }} \n gate top = P")
    assert words in plot(model).svg


def test_notes_say_whose_they_are():
    model = rgraph.loads(VALVE).with_mission("20 y")
    svg = plot({"yearly": model, "daily": model.with_params(tau="1 d")}).svg
    for words in (">Method: exact", ">For this run, the mission is set", ">Curve 2: With 7,299"):
        assert words in svg


def test_too_many_curves_are_refused():
    with pytest.raises(rgraph.UsageError, match="holds 24 curves"):
        plot(dict.fromkeys(map(str, range(25)), rgraph.loads(VALVE)))
