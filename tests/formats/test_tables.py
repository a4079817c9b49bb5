"""Tables as people save them."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from rgraph.errors import ModelError, UsageError
from rgraph.formats.tables import TableOptions, frame_table, parse_table, read_table
from rgraph.formats.tables.heads import read_head

CLEAN = "tag,time (h),failed\nÅ1,1351.5,1\nB2,43800,0\nC3,12.25,1\n"
READ = (["Å1", "B2", "C3"], [1351.5, 43800, 12.25], [True, False, True])


def table_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_table("t.csv", data, TableOptions(**options), ["time", "failed"])


def contents(table):
    tags, times = table.column("tag").texts(), table.column("time").durations().values
    failed = table.column("failed").flags({"f": True, "s": False})
    table.check()
    return tags, times.tolist(), failed.tolist()


def errors(content, **options):
    with pytest.raises(ModelError) as caught:
        contents(table_of(content, **options))
    return [diagnostic.headline for diagnostic in caught.value.diagnostics]


def read(kind, *cells, head="time", **options):
    """One column's cells, from a file with semicolons."""
    table = table_of(f"tag;{head}\n" + "".join(f"x;{cell}\n" for cell in cells), **options)
    column = table.column_at(1)
    found = table.dates(column)[0] if kind == "dates" else getattr(column, kind)()
    table.check()
    return getattr(found, "values", found).tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as copy:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


ROWS = [["tag", "time (h)", "failed"], ["Å1", 1351.5, 1], ["B2", 43800, 0], ["C3", 12.25, True]]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n", "\n,,\n")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Failure times, 2024\nExported;by;hand\n\n" + CLEAN,
        CLEAN.replace("tag,time (h),failed", " TAG ,Time [Hours],Failed?"),
        CLEAN.replace("time (h),failed", "time,failed\n,[h],-"),
        CLEAN.replace("time (h),failed", "time,failed\nno.,hours,"),
        CLEAN.replace("(h)", "（h）").replace("Å", "A\u030a"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("43800", '"43,800"').replace("12.25", '="12.25"'),
        CLEAN.replace(",1\n", ",F\n").replace(",0\n", ",S\n"),
        CLEAN.replace(",1\n", ",T\n").replace(",0\n", ",F\n"),
        CLEAN.replace(",1\n", ",Yes\n").replace(",0\n", ",no\n"),
        CLEAN + "Total,45163.75,2\n\nSource: maintenance system\n",
        CLEAN.replace("B2", "tag,time (h),failed\nB2"),
        workbook(Data=ROWS),
        workbook(Notes=[["Read me"]], Empty=[], Data=[["Title"], [], *[[None, *r] for r in ROWS]]),
        edited(workbook(Data=ROWS), b'ref="A1:C4"', b'ref="A1:B2"'),
    ],
    ids=lambda content: "",
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    assert contents(table_of(content)) == READ


def test_every_row_that_is_not_read_gets_a_warning():
    table = table_of("Pumps\n" + CLEAN + "Total,45163.75,2\n\nChecked\n")
    assert [warning.location.line for warning in table.warnings] == [1, 6, 8]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "D4\n", "row 5, column B ('time (h)'): the cell is empty"),
        (CLEAN + "D4,1,5,1\n", "row 5, column D: '1' lies beyond the last head"),
        (CLEAN.replace("Å1", '"Å1'), "row 2: this quotation mark is not closed"),
        (CLEAN.replace("B2", "Total"), "row 3 begins with 'Total'"),
        ("Z0,5,1\n" + CLEAN, "row 1 looks like data"),
        (CLEAN.replace("time", "tiem"), "no column 'time'"),
        (CLEAN.replace("failed", "time (d),failed"), "any of the columns B ('time (h)') and C"),
        (CLEAN.replace(" (h)", ""), "'1351.5' has no unit"),
        (CLEAN.replace("(h)", "(/h)"), "the unit of a rate, but a time is needed"),
        (CLEAN.replace(",1\n", ",F\n").replace(",0\n", ",F\n"), "'F' is not clearly a yes or a no"),
        ("\n\n", "is empty"),
        (b"\xd0\xcf\x11\xe0....", "old .xls"),
        (workbook(Data=ROWS)[:300], "cannot be read as an xlsx workbook"),
        (workbook(A=ROWS, B=ROWS), 'sheet="A"'),
        (workbook(Data=[*ROWS, ["D4", "#N/A", 1]]), "row 5, column B ('time (h)'): '#N/A' is not"),
        (workbook(Data=[*ROWS, ["=A2", "=B2*2", "=C2"]]), "a formula with no saved value"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_bad_table_names_the_cause(content, message):
    assert any(message in error for error in errors(content))


def test_all_errors_come_in_one_run_with_the_place_of_each_cell():
    assert errors('tag,time (h),failed\n"a,\nb",soon,1\nc,5,maybe\n') == [
        "t.csv:3:4: error: row 2, column B ('time (h)'): 'soon' is not a number",
        "t.csv:4:5: error: row 3, column C ('failed'): 'maybe' is not clearly a yes or a no",
    ]


def test_a_flood_of_errors_is_counted():
    found = errors("tag,time (h),failed\n" + "a,x,1\n" * 500)
    assert len(found) == 21
    assert "480 more errors" in found[-1]


def test_a_formula_gives_its_saved_value():
    data = workbook(Data=[*ROWS[:3], ["C3", "=49/4", 1]])
    saved = edited(data, b"<f>49/4</f>", b"<f>49/4</f><v>12.25</v>")  # the first value counts
    assert contents(table_of(saved)) == READ


def test_options_choose_the_sheet_and_the_encoding():
    assert contents(table_of(workbook(A=ROWS[:2], B=ROWS), sheet="b")) == READ
    russian = CLEAN.replace("Å1", "Насос").encode("cp1251")
    assert contents(table_of(russian, encoding="cp1251"))[0][0] == "Насос"
    assert 'encoding="NAME"' in table_of(russian).warnings[0].message


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,351", "0,5"], [1.351, 0.5]),
        (["1,351", "2.5"], [1351, 2.5]),
        (["1.351", "1.234.567"], [1351, 1234567]),
        (["1.234,5", "1\u00a0000"], [1234.5, 1000]),
        (["1'234.5", "−2", "5%", "12,34,567"], [1234.5, -2, 0.05, 1234567]),
        (["1,234E-06", "2 x 10^3"], [1.234e-6, 2000]),
    ],
)
def test_the_column_settles_its_decimal_mark(cells, expected):
    assert read("numbers", *cells) == expected


@pytest.mark.parametrize("cell", ["nan", "inf", "1_000", "1e999", "1,2,3", "10²", "5 to 6", "1 2"])
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(ModelError, match="row 2, column B"):
        read("numbers", cell)


@pytest.mark.parametrize(
    ("in_model", "advice"), [(True, 'decimal = "point"'), (False, 'decimal="point"')]
)
def test_an_ambiguous_number_names_its_cell_and_the_cure(in_model, advice):
    with pytest.raises(ModelError, match=f"row 3, .* '1,351' is ambiguous: .* 1351 with {advice}"):
        read("numbers", "950", "1,351", in_model=in_model)


def test_the_option_settles_an_ambiguous_number():
    assert read("numbers", "1,351", decimal="point") == [1351]
    assert read("numbers", "1,351", decimal="comma") == [1.351]
    with pytest.raises(ModelError, match="'2,5' does not have the decimal point"):
        read("numbers", "1.5", "3.5", "2,5")


def test_numbers_survive_every_way_of_writing_them():
    values = np.round(10 ** np.random.default_rng(0).uniform(-2, 8, 200), 2).tolist()
    for thousands, decimal in (",.", ".,", " ,", "'.", ("", ",")):
        marks = str.maketrans({",": thousands, ".": decimal})
        assert read("numbers", *(f"{x:,.2f}".translate(marks) for x in values)) == values


@pytest.mark.parametrize(
    ("head", "kind", "factor"),
    [
        *((h, "durations", 24) for h in ("time (d)", "Time, days", "time_days", "time in days")),
        ("exposure [10^6 h]", "durations", 1e6),
        ("service million hours", "durations", 1e6),
        ("time (1000 h)", "durations", 1e3),
        *((h, "rates", 1e-6) for h in ("rate [/1e6h]", "λ (per 10⁶ h)", "rate (1e-6/h)")),
        *((h, "rates", 1 / 8760) for h in ("rate (1/y)", "failures per year", "rate (yr⁻¹)")),
        ("rate (FIT)", "rates", 1e-9),
        ("beta (%)", "fractions", 0.01),
    ],
)
def test_the_head_gives_the_unit(head, kind, factor):
    assert read(kind, "2", head=head) == pytest.approx([2 * factor], rel=1e-12)


@pytest.mark.parametrize("head", ["time_min", "time (cycles)", "time a", "time x 5 h", "today"])
def test_no_unit_is_guessed(head):
    assert read_head(head).unit is None


def test_the_unit_of_a_cell_comes_before_that_of_the_head_or_the_option():
    assert read("durations", "2", "3 h", "1:30:00", head="time (d)") == [48, 3, 1.5]
    assert read("durations", "2", "1 y", unit="w") == [336, 8760]
    with pytest.raises(ModelError, match='not that of unit="h"'):
        read("durations", "2", head="time (d)", unit="h")
    with pytest.raises(ModelError, match="'2' has no unit"):
        read("rates", "1e-6 /h", "2", head="lambda_d")
    with pytest.raises(UsageError, match="unknown unit 'km'"):
        TableOptions(unit="km")


@pytest.mark.parametrize(
    "cells",
    [
        ["2021-04-03", "2021-04-13T06:00"],
        ["03/04/2021", "13/04/2021 06:00"],
        ["4/3/21", "4/13/21 6:00 AM"],
        ["03.04.2021", "13.04.2021 06:00:00"],
        ["03-Apr-21", "April 13th, 2021 6:00"],
        ["20210403", "2021/04/13 06:00"],
        ["2021-04-03T00:00Z", "2021-04-13 08:00+02:00"],
    ],
)
def test_dates_in_any_form(cells):
    start = (datetime(2021, 4, 3) - datetime(1970, 1, 1)).days * 24
    assert read("dates", *cells) == [start, start + 246]


def test_an_ambiguous_date_names_its_cell_and_the_cure():
    with pytest.raises(ModelError, match=r'row 2, .* 2021-04-03 with date_order="dmy", or 2021-03'):
        read("dates", "03/04/2021", "05/06/2021")
    assert read("dates", "03/04/2021", date_order="mdy") == read("dates", "2021-03-04")
    with pytest.raises(ModelError, match="not in the order of the other dates"):
        read("dates", "13/04/2021", "14/04/2021", "04/15/2021")
    with pytest.raises(ModelError, match="'2021-02-30' is not a date"):
        read("dates", "2021-02-30")
    with pytest.raises(ModelError, match="a stand-in for no date"):
        read("dates", "31.12.9999")


def test_a_matrix_may_have_an_empty_corner():
    table = parse_table("w.csv", b"Weights\n,MFG,IFG\nFTS,0.8,0.2\nLOO,0.5,0.5\n")
    assert [head.text for head in table.heads] == ["", "MFG", "IFG"]
    assert table.column_at(0).texts() == ["FTS", "LOO"]


def test_a_data_frame_keeps_its_types_and_its_index():
    pandas = pytest.importorskip("pandas")
    times = [timedelta(days=1), timedelta(hours=5), None]
    failed = pandas.array([True, None, False], dtype="boolean")
    table = frame_table(pandas.DataFrame({"time": times, "failed": failed}, index=list("abc")))
    assert table.column("time").durations(optional=True).values[:2].tolist() == [24, 5]
    table.column("failed").flags()
    with pytest.raises(ModelError, match=r"row b, column B \('failed'\): the cell is empty"):
        table.check()


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ModelError, match=r"cannot read .*none\.csv"):
        read_table(tmp_path / "none.csv")
