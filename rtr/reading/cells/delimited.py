"""Splits the text of a file into rows of cells, at a delimiter that is detected from the text."""

import csv
import re
from collections.abc import Iterator

from rtr.reading.cells.numerals import is_number, is_word
from rtr.reading.cells.rows import MAX_LINES, TOO_MANY_ROWS, Row, Sheet, SizeLimitError, make_rows

#: The delimiters that are recognized, each with its name for notes to the user.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
#: The delimiters that never occur inside a number, unlike commas and spaces, in order of preference.
_SAFE_DELIMITERS = "\t;|"
#: A line that has only these characters counts as empty.
_BLANKS = " \t,;"
#: The delimiter is detected from at most this many lines, spread evenly over the file.
_SAMPLE_LINES = 400
#: The delimiter is detected from this many characters at the start of each sampled line.
_SAMPLE_CHARACTERS = 500
#: A file with more line breaks than this is refused, even if most of its lines are empty.
_MAX_LINE_BREAKS = 5 * MAX_LINES
#: A file with a line of more characters than this is refused.
_MAX_LINE_LENGTH = 100_000
#: A cell in double quotes may run over at most this many lines.
_MAX_LINES_IN_CELL = 8

#: Matches a comment that follows a digit, to the end of the line: the " # 3 readings" of "5 2 # 3 readings".
_TRAILING_COMMENT = re.compile(r"(?<=\d)(?:\s*#(?=[ a-z])|\s+!|\s+//).*")
#: Matches one cell of a line split at blanks: text in double quotes, as in `"Lag time"`, or else one word.
_WORD_OR_QUOTED = re.compile(r'"([^"]*)"|(\S+)')
#: Matches a no-break or thin space that separates thousands, as in "1 234", and so is no delimiter.
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")
#: Matches a quoted cell that is still open at the end of its line, as in `t,"Distance`.
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,])"[^"]*$')
#: Matches the start of a line up to the quote that closes a cell from an earlier line, as in `(m)",y`.
_CLOSING_QUOTE = re.compile(r'[^"]*"(?:[\t;,]|$)')


def split_text(text: str, encoding: str) -> Sheet:
    """Return a file's text as rows of cells. `encoding` is only used to tell the user how it was read."""
    lines = _split_lines(text)
    delimiter = _find_delimiter(lines)
    rows = make_rows((number, _split_row(line, delimiter)) for number, line in _logical_lines(lines))
    if delimiter == "\t" and _is_padded_with_tabs(rows):
        rows = make_rows(
            (number, [cell for cell in _split_row(line, "\t") if cell])
            for number, line in _logical_lines(lines)
        )
    return Sheet("", rows, delimiter, f"{encoding} text, split at {_DELIMITERS[delimiter]}")


def _split_lines(text: str) -> list[str]:
    """Split text at any kind of line end. Raises SizeLimitError for too many lines, or too long a line."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > _MAX_LINE_BREAKS:
        raise SizeLimitError(TOO_MANY_ROWS)
    lines = text.split("\n")
    if sum(1 for line in lines if line.strip(_BLANKS)) > MAX_LINES:
        raise SizeLimitError(TOO_MANY_ROWS)
    longest = max(lines, key=len)
    if len(longest) > _MAX_LINE_LENGTH:
        raise SizeLimitError(
            f"line {lines.index(longest) + 1} is longer than the limit of {_MAX_LINE_LENGTH:,} characters."
        )
    return lines


def _logical_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number from 1, joining lines over which one quoted cell continues."""
    index = 0
    while index < len(lines):
        line, count = lines[index], 1
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            following = lines[index + 1 : index + _MAX_LINES_IN_CELL]
            closing = next((k for k, other in enumerate(following) if '"' in other), None)
            if closing is not None and _CLOSING_QUOTE.match(following[closing]):
                count = closing + 2
                line = " ".join(lines[index : index + count])
        yield index + 1, line
        index += count


def _find_delimiter(lines: list[str]) -> str:
    """Return the delimiter between the cells of `lines`.

    Each candidate scores the number of lines that it splits into two or more numbers. A tab, semicolon or bar
    wins if it has over half of the top score. Otherwise a comma or a space wins, whichever puts more digits
    into numbers. If all scores are 0, the candidate that occurs in the most lines is returned.
    """
    filled = [line for line in lines if line.strip(_BLANKS)]
    stride = len(filled) // _SAMPLE_LINES + 1
    sample = [line[:_SAMPLE_CHARACTERS] for line in filled[::stride]]
    uncommented = [line for line in sample if not line.lstrip().startswith("#")]
    line_counts, digit_counts = {}, {}
    for delimiter in _DELIMITERS:
        numbers_by_line = [list(filter(is_number, _split_at(line, delimiter))) for line in uncommented]
        data_lines = ["".join(numbers) for numbers in numbers_by_line if len(numbers) > 1]
        line_counts[delimiter] = len(data_lines)
        digit_counts[delimiter] = sum(map(str.isdigit, "".join(data_lines)))
    for delimiter in _SAFE_DELIMITERS:
        if line_counts[delimiter] > max(line_counts.values()) / 2:
            return delimiter
    if not any(line_counts.values()):
        return max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in sample))
    # "1,5 2,5" has two numbers either way; only the right split accounts for every digit.
    return "," if digit_counts[","] >= digit_counts[" "] else " "


def _split_row(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, without any trailing comment.

    In a tab-delimited file, a line of numbers alone is split at spaces too, as edited files mix the two.
    """
    # Testing for the marks first is much faster than the regular expression.
    has_comment_mark = "#" in line or "!" in line or "//" in line
    if has_comment_mark and line.lstrip()[0] not in "#!/%":
        line = _TRAILING_COMMENT.sub("", line)
    cells = _split_at(line, delimiter)
    if delimiter == "\t" and (len(cells) == 1 or any(" " in cell and not is_number(cell) for cell in cells)):
        words = line.split()
        if words and all(map(is_number, words)):
            return words
    return cells


def _split_at(line: str, delimiter: str) -> list[str]:
    """Split a line at `delimiter`, except inside double quotes, and strip the cells of blanks."""
    if delimiter == " ":
        return _split_at_blanks(line)
    if '"' in line:
        cells = next(csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return list(map(str.strip, cells))


def _split_at_blanks(line: str) -> list[str]:
    """Split a line at runs of blanks, except inside double quotes.

    In a line without quotes, the words that label a row of numbers stay together: "Site A 535 1.5" gives
    "Site A", "535" and "1.5".
    """
    if not line.isascii() and " " in line:
        line = _GROUPING_SPACE.sub("", line)
    if '"' in line:
        return [quoted or word for quoted, word in _WORD_OR_QUOTED.findall(line)]
    cells = line.split()
    is_labelled_data = cells and cells[0][0].isalpha() and sum(1 for cell in cells if is_number(cell)) >= 2
    if not is_labelled_data:
        return cells
    label_length = max(1, next(index for index, cell in enumerate(cells) if not is_word(cell)))
    return [" ".join(cells[:label_length]), *cells[label_length:]]


def _is_padded_with_tabs(rows: list[Row]) -> bool:
    """Whether repeated tabs only align the columns, and do not mark empty cells.

    The rows of data then differ in their number of tabs but not of values, and none ends in a tab.
    """
    data = [row for row in rows if len(row.numeric) > 1]
    return (
        len({len(row.cells) for row in data}) > 1
        and len({len(row.filled_cells) for row in data}) == 1
        and all(row.cells[-1] for row in data)
    )
