"""Lines between a header and its numbers, empty columns, doubts about a reading, and binary files."""

import numpy as np
import pytest

from rtr.reading import read_tables
from tests.reading.test_reading import archive, columns

T, Y = [0.5, 1.5, 2.5, 3.5, 4.5], [9.25, 7.5, 6.25, 5.5, 4.75]
RANDOM = np.random.default_rng(0)
OLE = b"\xd0\xcf\x11\xe0" + bytes(60)


def body(pattern):
    return "".join(pattern.format(t=t, y=y) + "\n" for t, y in zip(T, Y, strict=True))


def assert_read(text, t_label, y_label):
    read = columns(text)
    assert (read.t_label, read.y_label, read.t.tolist(), read.y.tolist()) == (t_label, y_label, T, Y)


@pytest.mark.parametrize("gap", ["\t", ",", ";", " "])
@pytest.mark.parametrize("line", ["5", "  005", "5|", "Points:|5", "N=5", "-|-", "–|–", "--|--", "-|-\n5"])
def test_a_row_count_or_a_row_of_dashes_under_the_header_is_no_data(gap, line):
    assert_read(f"a/ms|b/V\n{line}\n{body('{t}|{y}')}".replace("|", gap), "a/ms", "b/V")


def test_a_row_count_may_follow_a_row_of_units():
    assert_read("Time,Signal\nms,V\n5\n" + body("{t},{y}"), "Time (ms)", "Signal (V)")


def test_a_lone_number_that_does_not_count_the_rows_is_a_damaged_row():
    with pytest.raises(ValueError, match="Line 2"):
        columns("t,y\n7\n" + body("{t},{y}"))


@pytest.mark.parametrize("row", ["{t}\t{y}\t\t", "{t}\t{y}\t", "\t{t}\t{y}", "{t}\t\t{y}\t", "{t},{y},,"])
@pytest.mark.parametrize("first", ["Lag time (s)", "f/kHz", "Lagtime/us"])
@pytest.mark.parametrize("mark", ["", "# "])
def test_empty_columns_need_no_names_in_a_header_split_at_blanks(row, first, mark):
    assert_read(f"{mark}{first}     g2-1\n{body(row)}", first, "g2-1")


def test_a_title_of_two_words_stays_a_title():
    table = read_tables(("Latex   beads\n" + body("{t}\t{y}\t\t")).encode())[0]
    assert (table.title, table.label(0)) == ("Latex beads", "")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Title\nt;y\n1;0,5\n2;0,25\nEnd of file\n", None),
        ("t;y\n1;1,234\n2;2,345\n", "1,234 is read as 1.234"),
        ("t,y\n1,5\n2,6\nlamp changed\n3,7\n4,8\n", "line 4"),
        ("t,y\n1,5\n2,6\nMean,5.5\n", "line 4"),
    ],
)
def test_a_guess_or_a_dropped_row_is_a_doubt_and_a_title_is_not(text, doubt):
    doubts = read_tables(text.encode())[0].doubts
    assert [doubt in each for each in doubts] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("renamed.txt", b"BIO-LOGIC MODULAR FILE\x1a   ", r"EC-Lab.*\.mpt"),
        ("CELL.ISM", RANDOM.normal(size=99).tobytes(), "Zahner"),
        ("cell.nox", bytes(range(256)), "NOVA"),
        ("latex.dts", OLE, "Zetasizer.*correlation function"),
        ("latex.zmes", archive(b""), "ZS Xplorer"),
        ("fid", RANDOM.integers(-9999, 9999, 999).astype("<i4").tobytes(), "TopSpin"),
        ("ser", RANDOM.integers(0, 200, 999).astype(">i4").tobytes(), "TopSpin"),
        ("data.2d", b"SORPATAD1.1V" + bytes(20), "Magritek"),
        ("melt.tri", bytes(range(256)), "TRIOS"),
        ("book.xls", OLE, r"old Excel.*\.xlsx"),
        ("laser", RANDOM.integers(1, 256, 999).astype("u1").tobytes(), "program that wrote it, export"),
        ("counts.raw", RANDOM.integers(1, 99, 999).astype("<i2").tobytes(), "program that wrote it, export"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_is_refused_with_the_export_to_make(name, content, advice):
    with pytest.raises(ValueError, match=advice):
        read_tables(content, name)


@pytest.mark.parametrize("name", ["export.xls", "data.1d", "fid"])
def test_text_is_read_whatever_its_name(name):
    assert read_tables(body("{t}\t{y}").encode("utf-16"), name)[0].values[:, 1].tolist() == Y
