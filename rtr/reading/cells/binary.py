"""Names the binary format of a file that cannot be read, and the export to make in its place."""

import re
from typing import NamedTuple

#: The reason given for refusing a binary file of unknown format. It follows "Cannot read 'name': ".
UNKNOWN_BINARY = (
    "it is a binary file, not text. In the program that wrote it, export the measured points as text "
    "(ASCII or CSV) or as .xlsx."
)
#: The advice for a file that holds no measurements in a form that a program could export.
_SAVE_TABLE = "Save the table as CSV or .xlsx"
#: The columns that an export of an impedance spectrum needs.
_IMPEDANCE = "the frequency and the real and imaginary parts of Z"
#: The columns that an export of a light-scattering measurement needs.
_CORRELOGRAM = "the correlation function (delay times and correlation data), not the size distribution,"


class BinaryFormat(NamedTuple):
    """A format that the reader refuses, known by the end of a file's name or by the file's first bytes."""

    description: str
    advice: str
    #: A regular expression for the end of the file's name, in lower case.
    name_pattern: str = ""
    signature: bytes = b""


#: The known formats. Instruments come first, since some keep their data in a general container.
_FORMATS = (
    BinaryFormat(
        "a binary BioLogic file",
        "In EC-Lab or BT-Lab, export it as text (.mpt)",
        r"\.mpr",
        b"BIO-LOGIC MODULAR FILE",
    ),
    BinaryFormat("a binary Zahner file", f"In Zahner Analysis, export {_IMPEDANCE} as text", r"\.ism"),
    BinaryFormat("a binary Autolab file", f"In NOVA, export {_IMPEDANCE} as ASCII", r"\.nox"),
    BinaryFormat(
        "a binary Malvern Zetasizer file",
        f"In the Zetasizer software, export {_CORRELOGRAM} as text",
        r"\.dts",
    ),
    BinaryFormat(
        "a binary Malvern Zetasizer file", f"In ZS Xplorer, export {_CORRELOGRAM} as text", r"\.zmes"
    ),
    BinaryFormat(
        "binary Bruker NMR data",
        "In TopSpin, export the intensity at each delay or echo time as text",
        r"^(fid|ser|1r|2rr)",
    ),
    BinaryFormat(
        "a binary Magritek file",
        "In Spinsolve or Prospa, export the times and amplitudes as text or CSV",
        r"\.[12]d",
        b"SORPATAD",
    ),
    BinaryFormat("a binary TA Instruments file", "In TRIOS, export it as plain text or CSV", r"\.tri"),
    BinaryFormat("an OpenDocument spreadsheet", _SAVE_TABLE, r"\.ods"),
    BinaryFormat("an old Excel workbook", _SAVE_TABLE, r"\.xls"),
    BinaryFormat(
        "an old or password-protected Excel workbook, or another program's binary file",
        _SAVE_TABLE,
        signature=b"\xd0\xcf\x11\xe0",
    ),
    BinaryFormat("compressed with gzip", "Unpack it first", signature=b"\x1f\x8b"),
    BinaryFormat("a PDF", _SAVE_TABLE, signature=b"%PDF-"),
    BinaryFormat("an image", _SAVE_TABLE, signature=b"\x89PNG"),
    BinaryFormat("an image", _SAVE_TABLE, signature=b"\xff\xd8\xff"),
)


class BinaryFileError(ValueError):
    """A file is neither text nor an .xlsx workbook."""


def has_binary_signature(content: bytes) -> bool:
    """Whether a file starts as one of the known binary formats does."""
    return any(each.signature and content.startswith(each.signature) for each in _FORMATS)


def explain_binary(content: bytes, name: str) -> str:
    """Return what a binary file is and what to export in its place, or "" if its format is not known."""
    for each in _FORMATS:
        is_named = each.name_pattern and re.search(f"{each.name_pattern}$", name.lower())
        if is_named or (each.signature and content.startswith(each.signature)):
            return f"it is {each.description}. {each.advice}."
    return ""
