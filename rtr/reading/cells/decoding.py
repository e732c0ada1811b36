"""Bytes to text."""

import codecs

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_SAMPLE_BYTES = 4096


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"it is {kind}. Save the table as CSV or .xlsx.")
    if encoding := encoding or _wide_encoding(data):
        text = _decode_as(data, encoding)
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text, encoding = data.decode(), "UTF-8"
        except UnicodeDecodeError:
            # Digits and separators are the same in every code page, so a wrong guess can only garble names.
            text, encoding = data.decode("cp1252", errors="replace"), "Windows-1252 (assumed)"
    # Files joined end to end keep their byte-order marks, and old instruments pad the end.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError("it is a binary file, not text. Save the table as CSV or .xlsx.")
    return text, encoding


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark; without one, UTF-16 shows as a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"{encoding!r:.40} is not a known text encoding.") from None
    except UnicodeDecodeError as error:
        raise ValueError(f"it is not valid {encoding} at byte {error.start + 1}; is it cut short?") from None
