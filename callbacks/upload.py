"""The "Your data" page: from a file, a saved setup or an example to data that the browser keeps."""

import base64
import binascii
from typing import Any

from callbacks.channel import Body, section
from layouts import ids
from layouts.data import SECTIONS, source_line, what_was_read
from layouts.figures.data import raw_figure
from rtr.inversion import EXAMPLES, Setup
from rtr.reading import choose_columns, choose_table, read_tables
from rtr.reading.rows import tidy
from rtr.studies import fields

_MOST_OPTIONS = 1000


def read(body: Body) -> dict[str, Any]:
    source = section(body, "source")
    if "example" in source:
        return _opened(EXAMPLES[fields.read("The example", fields.one_of(EXAMPLES), source["example"])])
    try:
        content = base64.b64decode(str(source.get("content")), validate=True)
    except binascii.Error:
        raise ValueError("The file did not arrive whole; choose it again") from None
    name = tidy(str(source.get("name")), 100)
    if name.lower().endswith(".json") or b'"rtr-setup"' in content[:200]:
        return _opened(Setup.from_json(content))
    return _table(content, name, section(body, "reading"))


def _opened(setup: Setup) -> dict[str, Any]:
    document = setup.to_dict()
    values = {
        name: default if document[part][name] is None else fields.as_text(document[part][name])
        for part in ("model", "settings")
        for name, default in SECTIONS[part].items()
    }
    detail = f"{setup.data.t.size:,} points{' with σ' * (setup.data.sigma is not None)}. {setup.data.credit}"
    slots = {ids.DATA_READ: source_line(setup.data.name or "Setup", detail)}
    return {
        "data": document["data"],
        "values": values,
        "slots": slots,
        "figures": raw_figure(document["data"]),
    }


def _table(content: bytes, name: str, reading: Body) -> dict[str, Any]:
    """If the columns cannot be used, the answer still shows the table, so that others can be chosen."""
    chosen = {
        key: fields.read(f"The choice of {key}", fields.formula, reading.get(key, ""))
        for key in SECTIONS["reading"]
    }
    decimal = None if chosen["decimal"] in ("", "auto") else chosen["decimal"]
    tables = read_tables(content, name, decimal=decimal, encoding=chosen["encoding"] or None)
    table = choose_table(tables, chosen["table"])
    names = {
        str(k): text if text == f"Column {k}" else f"{k}: {text}"
        for k, text in enumerate(table.names[:_MOST_OPTIONS], 1)
    }
    titles = {str(k): f"{k}: {each.summary.removeprefix(f'{name}: ')}" for k, each in enumerate(tables, 1)}
    answer: dict[str, Any] = {
        "options": {"table": titles, "t": names, "y": names, "s": {"0": "None"} | names},
        "shown": {"table": str(tables.index(table) + 1)},
    }
    try:
        sigma = None if chosen["s"] == "0" else chosen["s"]
        columns = choose_columns(table, chosen["t"], chosen["y"], sigma, skip_unusable=chosen["skip"] == "1")
    except ValueError as error:
        return answer | {
            "errors": [str(error)],
            "slots": {ids.DATA_READ: what_was_read(name, table, (), table.notes)},
        }
    data = columns.as_data(name)
    answer["shown"] |= {"t": str(columns.numbers[0]), "y": str(columns.numbers[1])}
    slots = {ids.DATA_READ: what_was_read(name, table, columns.numbers, table.notes + columns.notes)}
    return answer | {"data": data, "notes": columns.skipped, "slots": slots, "figures": raw_figure(data)}
