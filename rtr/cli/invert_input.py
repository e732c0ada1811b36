"""From the file and the flags of `rtr invert` to a setup."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from rtr.inversion.setup import FORMAT, VERSION, Setup
from rtr.limits import MAX_FILE_BYTES
from rtr.reading import choose_columns, choose_table, read_tables
from rtr.reading.files import read_bytes
from rtr.reading.rows import tidy

#: An opening brace and a quote, in UTF-8 or UTF-16, with or without a byte-order mark.
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe\0\s]*\{[\0\s]*["}]')
_READING_FLAGS = ("table", "t_column", "y_column", "sigma_column", "decimal", "encoding", "skip_unusable")
_TABLES_LISTED = 10


def load(args: argparse.Namespace) -> tuple[Setup, list[str]]:
    """The setup, and the lines that say what was read. Flags override a saved setup."""
    name = "standard input" if args.file == "-" else tidy(Path(args.file).name)
    content = _content(args.file)
    if _JSON_START.match(content):
        if used := [flag for flag in _READING_FLAGS if getattr(args, flag)]:
            raise ValueError(f"--{used[0].replace('_', '-')} applies to a table, but {name} is a saved setup")
        saved = Setup.from_json(content)
        document = saved.to_dict()
        reading = [
            f"Read the setup {name}: {len(saved.data.t):,} points.",
            *filter(None, [saved.data.credit]),
        ]
    else:
        data, reading = _read_table(content, name, args)
        document = {"format": FORMAT, "version": VERSION, "data": data, "model": {}, "settings": {}}
    document["model"] = _model(document["model"], args)
    document["settings"] |= _given(args, "n", "norm", "length_scale", "max_iter", "sigma")
    if args.sigma == "auto":
        document["settings"]["sigma"] = document["data"]["sigma"] = None
    if args.method is not None:
        document["settings"]["methods"] = [method.strip() for method in args.method.split(",")]
    return Setup.from_dict(document), reading


def _content(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if file == "-" else read_bytes(file)
    except OSError as error:
        raise ValueError(f"cannot open {file}: {error.strerror}") from None


def _read_table(content: bytes, name: str, args: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    if args.sigma is not None and args.sigma_column:
        raise ValueError("give --sigma or --sigma-column, not both")
    tables = read_tables(content, name, decimal=args.decimal, encoding=args.encoding)
    table = choose_table(tables, args.table)
    columns = choose_columns(
        table, args.t_column, args.y_column, args.sigma_column, skip_unusable=args.skip_unusable
    )
    reading = [f"Read {table.summary}", *table.notes, *columns.notes, *columns.skipped]
    if len(tables) > 1:
        reading.append(f"This is table {tables.index(table) + 1} of {len(tables)}; --table chooses another:")
        reading += [f"  {k}. {each.summary}" for k, each in enumerate(tables[:_TABLES_LISTED], start=1)]
    return columns.as_data(name), reading


def _model(saved: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    implied = "kernel" if args.kernel is not None else "basin" if args.density is not None else None
    kind = args.model or implied or saved.get("kind")
    if kind is None:
        raise ValueError("choose a model: --model basin --density D, or --kernel TEXT --domain A B")
    if foreign := _given(args, *(("kernel", "constants") if kind == "basin" else ("density", "unit"))):
        raise ValueError(f"--{next(iter(foreign))} does not apply to the {kind} model")
    model = saved | {"kind": kind}
    model |= _given(args, "density", "unit", "kernel", "constants", "start", "lower", "upper")
    if args.domain:
        model["a"], model["b"] = args.domain
    if kind == "basin" and model.get("density") is None:
        raise ValueError("the basin model needs --density, the density contrast in kg/m³")
    if kind == "kernel" and model.get("a") is None:
        raise ValueError("a kernel needs --domain A B, the range of s")
    return model


def _given(args: argparse.Namespace, *flags: str) -> dict[str, str]:
    return {flag: getattr(args, flag) for flag in flags if getattr(args, flag) is not None}
