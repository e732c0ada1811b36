"""Exports in the styles of instruments and spreadsheets, each with the columns that a person would take."""

import numpy as np
import pytest

from rtr.reading import choose_table, read_tables
from tests.reading.test_reading import columns, workbook

pytestmark = pytest.mark.filterwarnings("error")

T = np.geomspace(1e4, 0.01, 12).round(5)
Z = 60 + 50 / (1 + (0.3j * T) ** 0.8)
Y = Z.real.round(4)


def rows(pattern):
    return "".join(
        pattern.format(i=i, t=t, y=y, z=round(z.imag, 4), c=round(2.7 + 0.8 * i + 0.03 * (i % 3), 2), w=1 / y)
        + "\n"
        for i, (t, y, z) in enumerate(zip(T, Y, Z, strict=True))
    )


GAMRY = (
    "EXPLAIN\nTAG\tEISPOT\nCONDIT\tTWOPARAM\tF\t1.5E+001\t0.0E+000\tConditioning\n"
    "DELAY\tTWOPARAM\tF\t1.0E+002\t0.0E+000\tDelay\nEOC\tQUANT\t0.13\tOpen Circuit (V)\n{}"
    "ZCURVE\tTABLE\n\tPt\tTime\tFreq\tZreal\tZimag\tZsig\tZphz\tIERange\n\t#\ts\tHz\tohm\tohm\tV\t°\t#\n"
) + rows("\t{i}\t{c}\t{t}\t{y}\t{z}\t1\t{w}\t10")
OPEN_CIRCUIT = "OCVCURVE\tTABLE\t12\n\tPt\tT\tVf\tOver\n\t#\ts\tV vs. Ref.\tbits\n" + rows(
    "\t{i}\t{c}\t{w}\t...."
)
ZPLOT = "Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tErr"

#: Each export, and the labels of its t and y.
EXPORTS = {
    "Gamry": (GAMRY.format(""), "Freq (Hz)", "Zreal (ohm)"),
    "Gamry, aborted": (
        GAMRY.format("") + "EXPERIMENTABORTED\tTOGGLE\tT\tAborted\n",
        "Freq (Hz)",
        "Zreal (ohm)",
    ),
    "Gamry, German": (GAMRY.format("").replace(".", ","), "Freq (Hz)", "Zreal (ohm)"),
    "BioLogic": (
        "EC-Lab ASCII FILE\nNb header lines : 7\n\nE (V)      0.0000     \nfi         10.000\n\n"
        "freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\ttime/s\tcycle number\t|Y|/Ohm-1\t\n"
        + rows("{t}\t{y}\t{z}\t{c}\t1\t{w}"),
        "freq/Hz",
        "Re(Z)/Ohm",
    ),
    "ZPlot": (
        f"ZPLOT2 ASCII\n  Data Points:   12\n  {ZPLOT}\nEnd Comments\n"
        + rows("{t}\t0.01\t0\t{c}\t{y}\t{z}\t0"),
        "Freq(Hz)",
        "Z'(a)",
    ),
    "ZPlot, names in one cell": (
        f'"Z60W Data File"\n""\n0,2,0,1,0.1,10000\n12\n"  {ZPLOT.expandtabs()}"\n'
        + rows("{t}, 0, 0, {c}, {y}, {z}, 0"),
        "Freq(Hz)",
        "Z'(a)",
    ),
    "CH Instruments": (
        "Feb. 20, 2020  15:55\nInit E (V) = 0\n\nFreq/Hz, Z'/ohm, Z\"/ohm\n\n" + rows("{t}, {y}, {z}"),
        "Freq/Hz",
        "Z'/ohm",
    ),
    "VersaStudio": (
        "<Segment1>\nType=2\n"
        "Definition=Segment #, Point #, Elapsed Time(s), Frequency(Hz), E Real, Z Real, 0\n"
        + rows("0,{i},{c},{t},{w},{y}")
        + "</Segment1>\n",
        "Frequency(Hz)",
        "Z Real",
    ),
    "Autolab": (
        "Index;Z' (Ω);-Z'' (Ω);Frequency (Hz);Time (s)\n" + rows("{i};{y};{z};{t};{c}"),
        "Frequency (Hz)",
        "Z' (Ω)",
    ),
    "GeoSpec": (
        "[Sample]\nMass=0.0\n\n[Data]\nX\tY\tReal\tImaginary\n" + rows("{t}\t0.0\t{y}\t{z}"),
        "X",
        "Real",
    ),
    "Tecmag": ("Start:\t1\tEnd:\t8\nReal\tImag\tusec\n" + rows("{y}\t{z}\t{t}"), "usec", "Real"),
    "last to first": ("Imaginary,Real,Y,X\n" + rows("{c},{y},0,{t}"), "X", "Real"),
    "minispec": (rows("{i}\t{t}\t{y}"), "", ""),
    "Anton Paar": (
        "Test:\tGel\nInterval and data points:\t1\t12\n"
        "Interval data:\tPoint No.\tTime\tTemperature\tShear Stress\tRelaxation Modulus\tStatus\n"
        "\t\t\t\n\t\t[s]\t[°C]\t[Pa]\t[Pa]\t\n" + rows("\t{i}\t{t}\t25.0{i}\t{w}\t{y}\tDy_auto"),
        "Time (s)",
        "Relaxation Modulus (Pa)",
    ),
    "TRIOS": (
        "[step]\nSweep - 1\nNumber of points\t12\nStorage modulus\tTan(delta)\tAngular frequency\tStep time\n"
        "Pa\t\trad/s\ts\n" + rows("{y}\t{w}\t{t}\t{c}"),
        "Angular frequency (rad/s)",
        "Storage modulus (Pa)",
    ),
    "Origin": (
        "Delay\tEcho height\nms\ta.u.\n\tcore 7\n" + rows("{t}\t{y}"),
        "Delay (ms)",
        "Echo height (a.u.)",
    ),
    "a held temperature": ("t,Temp,Stress\n" + rows("{t},25.0{i},{y}"), "t", "Stress"),
    "an unnamed clock": (rows("{t} 0.01 {c} {y} {z}"), "", ""),
    "a named clock": ("depth,Timestamp,reading\n" + rows("{t},17000000{c},{y}"), "depth", "reading"),
    "a constant called signal": ("t,Amplitude,U\n" + rows("{t},5,{y}"), "t", "U"),
    "a unit as a name": ("t,mA,U\n" + rows("{t},{w},{y}"), "t", "U"),
    "grams": ("t,U,mass_g,load/g\n" + rows("{t},{y},{w},{z}"), "t", "U"),
    "only units": ("ms,mV,K\n" + rows("{t},{y},{w}"), "ms", "mV"),
    "map coordinates": ("x,y,anomaly\n" + rows("{t},{w},{y}"), "x", "anomaly"),
    "units after #": ("Pt Lag G\n# ms -\n" + rows("{i} {t} {y}"), "Lag (ms)", "G"),
    "units in a comment": ("Lag,Height\n# ms,mV\n" + rows("{t},{y}"), "Lag (ms)", "Height (mV)"),
    "both in comments": ("# Lag Height\n# ms mV\n" + rows("{t} {y}"), "Lag (ms)", "Height (mV)"),
    "a marker among spaces": ("Lag Height\nEnd Comments\n" + rows("{t} {y}"), "Lag", "Height"),
    "units and a marker": ("a,b\ns,V\n[Data]\n" + rows("{t},{y}"), "a (s)", "b (V)"),
    "a marker in cells": ("f,A,B\nEnd,Comments,\n" + rows("{t},{y},{w}"), "f", "A"),
    "rare units": ("Pt\tRate\tEta\n#\tHz^½\tcSt\n" + rows("{i}\t{t}\t{y}"), "Rate (Hz^½)", "Eta (cSt)"),
    "LS Instruments": ("Angle:\t90\n\nLag time (s)     g2-1\n" + rows("{t}\t{y}"), "Lag time (s)", "g2-1"),
    "an unknown marker": ("Lag;U;W\n@@ values\n" + rows("{t};{y};{w}"), "Lag", "U"),
    "a setting above a title": ("Operator\tAnn\nSandstone\n" + rows("{t}\t{y}"), "", ""),
}


@pytest.mark.parametrize("style", EXPORTS)
def test_an_export_gives_its_signal_under_its_name(style):
    content, *labels = EXPORTS[style]
    read = columns(content)
    assert [read.t_label, read.y_label] == labels
    assert (read.t.tolist(), read.y.tolist()) == (T.tolist(), Y.tolist())


def test_the_columns_that_were_not_taken_are_named():
    notes = " ".join(columns(EXPORTS["GeoSpec"][0]).notes)
    assert "choose from: column 4 ('Imaginary')" in notes
    assert "Constant, and not used: column 2 ('Y')" in notes


@pytest.mark.parametrize("content", ["f,Ampl,Time\n" + rows("{t},1,{c}"), rows("{t},0,0"), rows("{i},{c},0")])
def test_a_table_without_a_signal_asks_for_one(content):
    with pytest.raises(ValueError, match="constant, a clock"):
        columns(content)


def test_a_straight_line_beside_its_errors_is_no_clock():
    assert columns(rows("{t} {c} 0.1{i}")).numbers == (1, 2, None)


def test_a_column_is_found_without_its_unit():
    assert columns(GAMRY.format(""), t="time", y="Zimag").numbers == (2, 5, None)
    assert columns(EXPORTS["BioLogic"][0], t="time", y="-Im(Z)").numbers == (4, 3, None)


@pytest.mark.parametrize(
    ("content", "title", "first_name"),
    [
        (GAMRY.format(OPEN_CIRCUIT), "ZCURVE", "Pt"),
        (GAMRY.format(OPEN_CIRCUIT), "ocvcurve", "Pt"),
        (EXPORTS["GeoSpec"][0], "Data", "X"),
        (EXPORTS["TRIOS"][0], "Sweep - 1", "Storage modulus (Pa)"),
        (EXPORTS["VersaStudio"][0], "Segment1", "Segment #"),
        ("Dry:\na,b\n1,2\n2,3\n\nWet:\nc,d\n1,2\n2,3\n", "wet", "c"),
        (workbook(S=[["Dry"], [*"ab"], [1, 2], [2, 3], [], ["Wet"], [*"cd"], [1, 2], [2, 3]]), "Wet", "c"),
    ],
)
def test_a_table_is_chosen_by_its_title(content, title, first_name):
    table = choose_table(read_tables(content.encode() if isinstance(content, str) else content), title)
    assert (table.names[0], title.casefold() in table.summary.casefold()) == (first_name, True)


@pytest.mark.parametrize(
    ("label", "form"),
    [
        *(("Total", form) for form in (",", "\t", "xlsx")),
        *((label, ",") for label in ("SUM", "mean:", "Average", "Grand total", "Mean (n=12)", "Std. dev.")),
    ],
)
@pytest.mark.parametrize("place", [1, 6, 13])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_summary_row_is_left_out_and_named(label, place, labelled, form):
    table = [["site", "t", "y"], *([f"S{k}", t, y] for k, (t, y) in enumerate(zip(T, Y, strict=True)))]
    table.insert(place, [label, 5.5, 80.5])
    table = table if labelled else [[row[0] if row[0] == label else row[1], row[2], row[2]] for row in table]
    text = "\n".join(form.join(map(str, row)) for row in table)
    content = workbook(Data=table) if form == "xlsx" else text.encode()
    assert columns(content, y=2 + labelled).y.tolist() == Y.tolist()
    assert f"line {place + 1} ('{label}" in " ".join(read_tables(content)[0].notes)


@pytest.mark.parametrize("pattern", ["Average,{t},{y}", "Summit {i},{t},{y}", "{t},{y},mean of {i} readings"])
def test_measurements_that_only_sound_like_summaries_are_kept(pattern):
    assert columns(rows(pattern)).y.tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        ("S{i},200 m,7", "200 m"),
        ("S{i},5,7mGal", "7mGal"),
        ("2024-01-02,5,n/a", "n/a"),
        ("Site,{i},low", "low"),
    ],
)
def test_a_refusal_quotes_the_faulty_cell_and_not_the_label(row, cell):
    with pytest.raises(ValueError, match=f"has '{cell}'"):
        columns(rows(row))
