"""Text to rows of cells: finds the delimiter and splits by it."""

import csv
import re
from collections.abc import Iterator, Sequence

from rtr.reading.cells.numerals import is_number, is_word
from rtr.reading.cells.rows import MAX_LINES, TOO_MANY_ROWS, Sheet, make_rows

#: In order of trust: the first three never occur inside a number.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 400
_MAX_LINE_LENGTH = 100_000
_MAX_LINES_IN_CELL = 8

_TRAILING_COMMENT = re.compile(r"(?<=\d)(?:\s*#(?=[ a-z])|\s+!|\s+//).*")
_WORD_OR_QUOTED = re.compile(r'"([^"]*)"|(\S+)')
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,])"[^"]*$')
_CLOSING_QUOTE = re.compile(r'[^"]*"(?:[\t;,]|$)')


def split_text(text: str, encoding: str) -> Sheet:
    lines = _lines(text)
    delimiter = _find_delimiter(lines)
    rows = make_rows((number, _split(line, delimiter)) for number, line in _joined(lines))
    if delimiter == "\t" and _tabs_only_align([row.cells for row in rows if len(row.numeric) > 1]):
        rows = make_rows(
            (number, [cell for cell in _split(line, "\t") if cell]) for number, line in _joined(lines)
        )
    return Sheet("", rows, delimiter, f"{encoding} text, split at {_DELIMITERS[delimiter]}")


def _lines(text: str) -> list[str]:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > 5 * MAX_LINES:
        raise ValueError(TOO_MANY_ROWS)
    lines = text.split("\n")
    if sum(1 for line in lines if line.strip(" \t,;")) > MAX_LINES:
        raise ValueError(TOO_MANY_ROWS)
    longest = max(lines, key=len)
    if len(longest) > _MAX_LINE_LENGTH:
        raise ValueError(
            f"line {lines.index(longest) + 1} is longer than the limit of {_MAX_LINE_LENGTH:,} characters."
        )
    return lines


def _joined(lines: list[str]) -> Iterator[tuple[int, str]]:
    """The numbered lines, with a quoted cell that runs over several of them put on its first."""
    index = 0
    while index < len(lines):
        line, count = lines[index], 1
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            following = lines[index + 1 : index + _MAX_LINES_IN_CELL]
            closing = next((k for k, other in enumerate(following) if '"' in other), None)
            if closing is not None and _CLOSING_QUOTE.match(following[closing]):
                count = closing + 2
                line = " ".join(lines[index : index + count])
        yield index + 1, line
        index += count


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that turns the most lines into two or more numbers."""
    filled = [line for line in lines if line.strip(" \t,;")]
    sample = [line[:500] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]
    hits, digits = {}, {}
    for delimiter in _DELIMITERS:
        split = (_cells(line, delimiter) for line in sample if not line.lstrip().startswith("#"))
        numbers = [found for cells in split if len(found := list(filter(is_number, cells))) > 1]
        hits[delimiter] = len(numbers)
        digits[delimiter] = sum(character.isdigit() for found in numbers for character in "".join(found))
    for delimiter in "\t;|":
        if hits[delimiter] > max(hits.values()) / 2:
            return delimiter
    if not any(hits.values()):
        return max(_DELIMITERS, key=lambda mark: sum(mark in line for line in sample))
    # "1,5 2,5" has two numbers either way; only the right split accounts for every digit.
    return "," if digits[","] >= digits[" "] else " "


def _split(line: str, delimiter: str) -> list[str]:
    if "#" in line or "!" in line or "//" in line:
        line = _TRAILING_COMMENT.sub("", line) if line.lstrip()[0] not in "#!/%" else line
    cells = _cells(line, delimiter)
    if delimiter == "\t" and " " in line and any(" " in cell and not is_number(cell) for cell in cells):
        return _if_all_numbers(line.split()) or cells
    if delimiter == "\t" and len(cells) == 1:
        return _if_all_numbers(line.split()) or cells
    return cells


def _if_all_numbers(cells: list[str]) -> list[str]:
    """Hand-edited files mix spaces with their tabs."""
    return cells if all(map(is_number, cells)) else []


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _words(line)
    cells = line.split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True))
    return list(map(str.strip, cells))


def _words(line: str) -> list[str]:
    if not line.isascii() and " " in line:
        line = _GROUPING_SPACE.sub("", line)
    if '"' in line:
        return [quoted or word for quoted, word in _WORD_OR_QUOTED.findall(line)]
    cells = line.split()
    if len(cells) < 4 or not cells[0][0].isalpha() or sum(map(bool, map(is_number, cells))) < 2:
        return cells
    # A label of several words in front of the numbers is one cell.
    count = max(1, next(index for index, cell in enumerate(cells) if not is_word(cell)))
    return [" ".join(cells[:count]), *cells[count:]]


def _tabs_only_align(data: list[Sequence[str]]) -> bool:
    """Whether runs of tabs pad the columns: rows then differ in tabs, but not in their number of values."""
    return len({len(cells) for cells in data}) > 1 and all(
        cells[-1] and len(cells) - cells.count("") == len(data[0]) - data[0].count("") for cells in data
    )
