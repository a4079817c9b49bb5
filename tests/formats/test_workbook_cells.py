"""A workbook's cell means what its text would mean, whatever its number format."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

import rgraph


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(*rows, name="t.xlsx"):
    """A pair is a value and its number format."""
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, content in enumerate(row, 1):
            value, code = content if isinstance(content, tuple) else (content, "General")
            book.active.cell(r, c, value).number_format = code
    book.save(name)
    return name


def rewrite(name, *pairs, added=()):
    with zipfile.ZipFile(io.BytesIO(Path(name).read_bytes())) as old:
        parts = {part: old.read(part).decode() for part in old.namelist()} | dict(added)
    with zipfile.ZipFile(name, "w") as new:
        for part, text in parts.items():
            for before, after in pairs:
                text = text.replace(before, after)
            new.writestr(part, text)


@pytest.mark.parametrize(
    ("head", "cell", "expected"),
    [
        ("probability (%)", (0.05, "0%"), 0.05),
        ("probability", (0.05, "0.00%"), 0.05),
        ("probability (%)", (0.01351, "[Red][$-409]0.0%_);(0.0%)"), 0.01351),
        ("probability (%)", (1, "0%"), 1),
        ("probability (%)", (5, '0"%"'), 0.05),
        ("probability", (5, r"0.0\ \%"), 0.05),
        ("probability (%)", (5, "0_%"), 0.05),
        ("probability (%)", (5, '0.0;0.0%;"-"'), 0.05),
        ("probability (%)", (0.05, "[<1]0%;0"), 0.05),
        ("probability (%)", (5, "[<1]0%;0"), 0.05),
        ("probability", (0.05, '"a;b "0.0E+00'), 0.05),
        ("probability", (0.05, "# ??/??"), 0.05),
        ("rate (/y)", (0.02, "0%"), 0.02 / 8760),
        ("rate (/y)", (40, '0 "FIT"'), 4e-8),
        ("rate (/h)", (1.5, '0.0"E-06"'), 1.5e-6),
        ("rate", (1.5, '0.0" x 10^-6 /h"'), 1.5e-6),
        ("rate", (1.5e-6, '0.0E+00" /h"'), 1.5e-6),
        ("mttf (h)", (30, r"0\ \d"), 1 / 720),
        ("mttf", (2, 'General" years"'), 1 / 17520),
        ("mttf", (2, "0 [$y-409]"), 1 / 17520),
        ("mttf (d)", (1.5, "[h]:mm"), 1 / 36),
        ("mttf (h)", (5000, "#,##0"), 1 / 5000),
        ("mttf (h)", (5000, '#,##0,"k"'), 1 / 5000),
        ("mttf (y)", (5000, '0.0," k h"'), 1 / 5000),
    ],
)
def test_a_number_has_the_unit_that_its_format_shows(head, cell, expected):
    data = rgraph.load(save(["name", head], ["A", cell])).values.events["A"]
    assert (data.probability or data.rate) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("head", "cell", "message"),
    [
        ("mttf (1000 h)", (5000, "0,"), "scaling comma"),
        ("mttf (h)", (5000, '0," h"'), "scaling comma"),
        ("probability", (0.5, '0.0"‰"'), "'0.5 ‰' is not"),
        ("rate (/h)", (5, '0" h"'), "'5 h' is not a rate"),
        ("mttf (h)", (52, '0" Wochen"'), "is not a time"),
        ("mttf (h)", (45000, "yyyy-mm-dd"), "is not a number"),
    ],
)
def test_a_format_that_leaves_doubt_is_refused(head, cell, message):
    with pytest.raises(rgraph.ModelError, match=f"row 2, column B.*{message}"):
        rgraph.load(save(["name", head], ["A", cell]))


def test_formats_count_in_influence_tables_and_in_records():
    save(["mode", "rate (/h)", "A (%)", "B (%)"], ["X", 1e-3, (0.75, "0%"), 25])
    model = rgraph.loads(
        'rif r \n influence p { bounds = [0.5, 2], modes = "t.xlsx" \n'
        "cause A { scores = { r: 3 } } \n cause B { scores = { r: 0 } } }"
    )
    assert model.values.parameters["p.X"].magnitude == pytest.approx(1.75e-3)
    records = save(["time (h)", "failed"], [(2, '0" d"'), (1, "0%")], [52, (0, "0.00E+00")])
    assert rgraph.fit(records, model="exponential").rate == pytest.approx(1 / 100)


@pytest.mark.parametrize("place", ["A1", "B1", "C1", "D1", "A2", "B2", "C2", "D2"])
def test_a_formula_with_no_saved_value_is_one_error_that_names_its_cell(place):
    rows = [["name", "probability", "label", "maker"], ["A", 0.1, "Pump", "Acme"]]
    rows[int(place[1]) - 1]["ABCD".index(place[0])] = '="B"&1'
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.load(save(*rows))
    (error,) = caught.value.diagnostics
    assert error.message.startswith(f"row {place[1]}, column {place[0]}")
    assert "no saved value" in error.message


def test_a_saved_value_has_its_format_but_a_placeholder_is_no_value():
    for saved in ("0.05", "0"):
        name = save(["name", "probability (%)"], ["A", ("=1/20", "0%")])
        rewrite(name, ("<v />", f"<v>{saved}</v>"), ("<v></v>", f"<v>{saved}</v>"))
        if saved == "0":
            with pytest.raises(rgraph.ModelError, match="no saved value"):
                rgraph.load(name)
        else:
            assert rgraph.load(name).values.events["A"].probability == 0.05


def test_escapes_are_undone_once():
    written = "Seal_x000D_\nleak _xD83D__xDE00_ _x005F_x0041_"
    name = save(["name", "label_x000D_", "probability"], ["A_x0031_", written, 0.1])
    assert rgraph.load(name).elements["A1"].label == "Seal leak 😀 _x0041_"
    # Excel itself keeps text in a table of shared strings.
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    rewrite(
        save(["name", "label"], ["A", 7]),
        ('t="n"><v>7<', 't="s"><v>0<'),
        ("</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'),
        added={"xl/sharedStrings.xml": f'<sst xmlns="{space}"><si><t>{written}</t></si></sst>'},
    )
    assert rgraph.load(name).elements["A"].label == "Seal leak 😀 _x0041_"


@pytest.mark.parametrize("flags", [("1E+00", "0E+00"), ("1,00E+00", "-0"), ("1.000000", "0.0e0")])
def test_any_spelling_of_one_and_zero_is_a_flag(flags):
    records = {"time (h)": [40, 60], "failed": flags}
    assert rgraph.fit(records, model="exponential").rate == pytest.approx(1 / 100)


def test_the_row_that_rules_out_a_fit_is_named():
    Path("t.csv").write_text("time (h),failed\n900,1\n0,1\n950,1\n0,0\n1000,1\n")
    (warning,) = rgraph.fit("t.csv").warnings
    assert "in row 3, rules out the Weibull and the lognormal" in warning.message
