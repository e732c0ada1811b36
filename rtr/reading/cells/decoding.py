"""Decodes the bytes of a text file, detecting its encoding, and refuses a binary file."""

import codecs
import re

from rtr.reading.cells.binary import UNKNOWN_BINARY, BinaryFileError, has_binary_signature

#: The encoding that each byte-order mark announces. UTF-32 comes first because its little-endian mark
#: begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
#: The number of bytes at the start of a file that are examined to detect UTF-16 without a byte-order mark.
_SAMPLE_BYTES = 4096
#: Text is taken for UTF-16 if its counts of zero bytes at even and at odd offsets differ by more than this
#: fraction of all bytes. ASCII characters in UTF-16 give one half.
_MIN_ZERO_IMBALANCE = 0.25
#: Matches a control character that text does not use: any but blanks, line ends and DOS's end of file.
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19\x1b-\x1f]")
#: A file is binary if more than this fraction of its first characters are such. Random bytes give a tenth.
_MAX_CONTROL_FRACTION = 0.05


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text and the name of its encoding, which is detected unless `encoding` is given."""
    if has_binary_signature(data):
        raise BinaryFileError(UNKNOWN_BINARY)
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
    if _is_binary(text):
        raise BinaryFileError(UNKNOWN_BINARY)
    return text, encoding


def _is_binary(text: str) -> bool:
    """Whether decoded bytes hold a zero, or more control characters than text would."""
    sample = text[:_SAMPLE_BYTES]
    return "\0" in text or len(_CONTROL_CHARACTER.findall(sample)) > _MAX_CONTROL_FRACTION * len(sample)


def _wide_encoding(data: bytes) -> str | None:
    """Return the name of the encoding if `data` is UTF-16 or UTF-32, and otherwise None.

    Both are known by a byte-order mark. Without one, UTF-16 shows as a zero in every other byte.
    """
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > _MIN_ZERO_IMBALANCE * len(sample):
        return "UTF-16BE" if even > odd else "UTF-16LE"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"{encoding!r:.40} is not a known text encoding.") from None
    except UnicodeDecodeError as error:
        # Binary integers have zeros in every other byte too, and so pass for UTF-16.
        if _is_binary(data.decode(encoding, errors="replace").rstrip("\0")):
            raise BinaryFileError(UNKNOWN_BINARY) from None
        raise ValueError(f"it is not valid {encoding} at byte {error.start + 1}; is it cut short?") from None
