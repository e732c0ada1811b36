import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtr.limits import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from rtr.reading import choose_columns, choose_table, read_tables

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(
    derandomize=True,
    deadline=None,
    max_examples=300,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)

T, Y = [535, 749, 1177, 1391, 1605], [-15.0, -24.5, -36.25, -40.8, 1.125]


def lines(pattern="{t},{y}"):
    return "".join(pattern.format(i=i, t=t, y=y) + "\n" for i, (t, y) in enumerate(zip(T, Y, strict=True)))


def columns(content, **choices):
    tables = read_tables(content.encode() if isinstance(content, str) else content)
    return choose_columns(choose_table(tables), **choices)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


CLEAN = "t,y\n" + lines()
GERMAN = lines("{t};{y}").replace(".", ",")
SAME_AS_CLEAN = {
    "no header": lines(),
    "byte-order mark": lines().encode("utf-8-sig"),
    "UTF-16": lines("{t}\t{y}").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "German Excel": ("Gletscher Süd 1994;\n;\nAbstand;µGal\n" + GERMAN).encode("cp1252"),
    "Russian code page": ("путь;сигнал\n" + GERMAN).encode("cp1251"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "double spacing": CLEAN.replace("\n", "\n\n"),
    "aligned with spaces": "Distance (m)  Anomaly (mGal)\n" + lines("{t:8} {y:12}"),
    "aligned with tabs": lines("{t}\t{y}").replace("535\t", "535\t\t"),
    "tabs and spaces": lines("{t}\t{y}").replace("749\t", "749  "),
    "spaces and decimal commas": lines("{t} {y}").replace(".", ","),
    "quoted decimal commas": lines('"{t}"|"{y}"').replace(".", ",").replace("|", ","),
    "thousands commas": lines("{t:,}\t{y}"),
    "thousands points": lines("{t:_};{y}").replace(".", ",").replace("_", "."),
    "thousands spaces": lines("{t:_};{y}").replace("_", "\u00a0"),
    "Fortran": lines("{t:.5E} {y:.5E}").replace("E+", "D+0"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "comments": "# survey 7 of 12\n# t y\n" + lines("{t} {y} # 3 readings") + "% end\n",
    "preamble": "Date: 8 6 2022\nRange: 0 3420\nSurvey 2022 line 3\n5\n" + lines("{t} {y}"),
    "footer": CLEAN + "Mean,-23.1\n",
    "index": lines("{i}\t{t}\t{y}"),
    "pandas index": ",0,1\n" + lines("{i},{t},{y}"),
    "R row names": '"t" "y"\n' + lines('"p{i}" {t} {y}'),
    "station numbers": "station,distance,anomaly\n" + lines("1{i}0,{t},{y}"),
    "labels": lines("Site A{i} {t} {y}"),
    "dates and constants": lines("2024-01-0{i},7,{t},{y},0"),
    "reversed columns": "anomaly,distance\n" + lines("{y},{t}"),
    "trailing delimiters": lines("{t};{y};;") + ";;;\n",
    "a cell of two lines": '"Distance\n(m)",y\n' + lines(),
    "Markdown": "| t | y |\n|---|---|\n" + lines("| {t} | {y} |"),
    "a repeated header": CLEAN.replace("1177", "t,y\n1177"),
    "a workbook": workbook(Notes=[["Read me"]], Data=[["Title"], [], *zip([None] * 5, T, Y, strict=True)]),
    "numbers as text in a workbook": workbook(Data=[line.split(";") for line in GERMAN.split()]),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_every_way_of_saving_gives_the_same_numbers(form):
    read = columns(SAME_AS_CLEAN[form])
    assert (read.t.tolist(), read.y.tolist(), read.sigma) == (T, Y, None)


def test_a_table_says_how_it_was_read(tmp_path):
    path = tmp_path / "any.extension"
    path.write_bytes(("Süd\nWeg;Schwere\nm;mGal\n" + GERMAN + "Summe;-115\n").encode("cp1252"))
    (table,) = read_tables(path)
    assert (table.title, table.names, table.lines) == ("Süd", ("Weg (m)", "Schwere (mGal)"), (4, 5, 6, 7, 8))
    for fact in ("Windows-1252", "semicolons", "comma is the decimal mark", "line 9 ('Summe')"):
        assert fact in " ".join(table.notes)


def test_a_named_code_page_gives_the_right_names():
    assert read_tables(SAME_AS_CLEAN["Russian code page"], encoding="cp1251")[0].names == ("путь", "сигнал")


def test_an_instrument_export_has_several_tables():
    block = "".join(f"  {k}.50000E-005\t  9.{k}E-001\t  0.00000E+000\r\n" for k in range(8))
    text = f'Angle [°] :\t90.0\r\n\r\n"Correlation"\r\n{block}\r\nDiode\t152.3\r\n\r\n"Rate"\r\n{block * 2}'
    tables = read_tables(text.encode("latin-1"))
    assert [(table.title, len(table.lines)) for table in tables] == [("Correlation", 8), ("Rate", 16)]
    assert choose_table(tables) is tables[0]
    assert choose_table(tables, "rate") is choose_table(tables, "2") is tables[1]
    assert tables[0].values[1].tolist() == [1.5e-5, 0.91, 0]


@pytest.mark.parametrize("between", ["\n", "t,y\n", "# second run\n", "\nProfile 2\n"])
def test_positions_that_start_over_after_a_break_begin_a_new_table(between):
    assert [len(table.lines) for table in read_tables((CLEAN + between + lines()).encode())] == [5, 5]


def test_positions_that_step_back_without_a_break_stay_in_one_table():
    assert columns(CLEAN + lines()).t.tolist() == T + T


@pytest.mark.parametrize("line", [2, 4, 7])
@pytest.mark.parametrize(
    "bad", ["800,", "800", ",3", "800,n/a", "800,NaN", "8o0,3", "800,1e999", "800,3,5", "800,1_0"]
)
def test_an_unusable_row_is_named_and_skipped_only_on_request(bad, line):
    rows = CLEAN.splitlines()
    rows.insert(line - 1, bad)
    with pytest.raises(ValueError, match=f"Line {line}"):
        columns("\n".join(rows))
    read = columns("\n".join(rows), skip_unusable=True)
    assert read.y.tolist() == Y
    assert read.lines == tuple(number for number in range(2, 8) if number != line)
    assert read.skipped[0].startswith(f"Line {line}")


def test_a_gap_in_an_unused_column_does_no_harm():
    assert columns("t,y,z\n1.5,2,\n2.5,3,n/a\n3.5,4,7\n").y.tolist() == [2, 3, 4]


@pytest.mark.parametrize("cell", ["", "n/a", "5 mGal", "(5.0)"])
def test_an_unusable_column_is_not_replaced_by_the_next(cell):
    with pytest.raises(ValueError, match="Line 2, column 2"):
        columns("t,y,z\n" + lines("{t}," + cell + ",{y}"))


def test_a_short_row_among_spaces_is_not_shifted_into_other_columns():
    with pytest.raises(ValueError, match="Line 3 has 2 values"):
        columns("t y z\n1 2 3\n2 9\n3 4 5\n")


def test_commas_as_both_delimiter_and_decimal_mark_are_refused():
    with pytest.raises(ValueError, match=r"Line 2 .*decimal marks"):
        columns(CLEAN.replace(".", ","))


def test_an_ambiguous_number_needs_the_decimal_mark():
    content = b"1,177\t20\n1,391\t30\n"
    with pytest.raises(ValueError, match=r"Line 1.*1177 or 1\.177"):
        columns(content)
    assert read_tables(content, decimal=".")[0].values[0, 0] == 1177
    assert read_tables(content, decimal=",")[0].values[0, 0] == 1.177


def test_sigma_is_offered_but_never_guessed():
    content = "t,y,sigma\n" + lines("{i},{y},0.{t}")
    assert columns(content).numbers == (1, 2, None)
    assert "choose it as σ" in columns(content).notes[-1]
    assert columns(content, t=1, y="Y", sigma="3").sigma[0] == 0.535


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"t": 0}, "no column '0'"),
        ({"y": "depth"}, "1 't', 2 'y', 3 'z'"),
        ({"t": 1, "y": "t"}, "different column"),
        ({"sigma": "z"}, "σ must be positive"),
    ],
)
def test_a_bad_choice_of_columns_is_explained(choices, cause):
    with pytest.raises(ValueError, match=cause):
        columns("t,y,z\n" + lines("{t},{y},{i}"), **choices)


def archive(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("xl/worksheets/sheet1.xml", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b" \n", "empty"),
        (lambda: b"t,y\n", "no numbers"),
        (lambda: b"1\n2\n3\n", "only one number"),
        (lambda: b"5 m,1\n6 m,2\n", "'6 m'"),
        (lambda: bytes(range(256)), "binary"),
        (lambda: b"\xd0\xcf\x11\xe0 and so on", "Excel"),
        (lambda: workbook(Data=[[1, 2]])[:-50], "damaged"),
        (lambda: b"1" * (MAX_FILE_BYTES + 1), "limit of 20 MB"),
        (lambda: b"1,2\n" * (MAX_ROWS + 1), "limit of 200,000 rows"),
        (lambda: archive(b" " * (MAX_UNPACKED_BYTES + 1)), "unpacked.*limit of 100 MB"),
        (lambda: archive(b"<row><c><v>1</v></c></row>" * 2 * MAX_ROWS), "limit of 200,000 rows"),
        (lambda: archive(b"<c/>" * 2_000_000), "limit of 1,000,000 cells"),
    ],
)
def test_a_file_without_a_usable_table_is_refused_with_the_cause(make, cause):
    with pytest.raises(ValueError, match=f"Cannot read 'data': .*{cause}"):
        read_tables(make(), "data")


pieces = st.sampled_from([*'0123,,;\t .-\n\n\n"#ex|:', "1,2\n", "3,4.5\n", "5 6\n", "t,y\n", "nan", "1e308"])


@quick
@given(st.binary(max_size=60) | st.lists(pieces, max_size=40).map(lambda parts: "".join(parts).encode()))
def test_any_bytes_give_finite_columns_or_a_one_line_error(content):
    try:
        read = columns(content, skip_unusable=True)
    except ValueError as error:
        assert str(error).startswith(("Cannot read the data: ", "Line ", "The "))
        assert len(str(error).splitlines()) == 1
    else:
        assert len(read.t) == len(read.y) >= 2
        assert np.isfinite([read.t, read.y]).all()


numbers = st.floats(-1e12, 1e12)


@quick
@given(
    rows=st.lists(st.tuples(numbers, numbers), min_size=2, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    head=st.sampled_from(["", "t{0}y\n", "Run 5\n\nt{0}y\n", "# 1 2 3\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_table_written_is_read_back_exactly(rows, marks, head, end, encoding):
    delimiter, decimal = marks
    body = "".join(f"{t:.17e}{delimiter}{y!r}\n".replace(".", decimal) for t, y in rows)
    (table,) = read_tables((head.format(delimiter) + body).replace("\n", end).encode(encoding))
    assert table.values.tolist() == [list(row) for row in rows]
