"""From the file and the flags of `rtr invert` to a setup. The flags are made from the declared settings."""

import argparse
import sys
from pathlib import Path
from typing import Any

from rtr.cases.fields import Declared, Setting
from rtr.inversion import KINDS, ModelChoice, ReadingChoice, Settings, Setup, is_setup, load_data
from rtr.limits import MAX_FILE_BYTES
from rtr.reading.cells.rows import tidy
from rtr.reading.files import read_bytes

_GROUPS: dict[str, type[Declared]] = {
    "reading the file": ReadingChoice,
    "the model": ModelChoice,
    "noise, points and solving": Settings,
}
_SPELLINGS = {
    "kind": ["--model"],
    "methods": ["--method", "--methods"],
    "t_column": ["--t-column", "--t"],
    "y_column": ["--y-column", "--y"],
    "y2_column": ["--y2-column", "--y2"],
    "a": ["--domain"],
    "t_from": ["--t-range"],
}
#: Two settings that one flag gives.
_PAIRS = {"a": "b", "t_from": "t_to"}
_METAVARS = {"leave_out": "LINES", "max_iter": "N", "decimal": "MARK"}
_TABLES_LISTED = 10


def add_settings(parser: argparse.ArgumentParser) -> None:
    for title, declared in _GROUPS.items():
        group = parser.add_argument_group(title)
        for name, one in declared.declared().items():
            if name in _PAIRS.values():
                continue
            shape: dict[str, Any] = {"metavar": _METAVARS.get(name, name.split("_")[-1].upper())}
            if name in _PAIRS:
                shape = {"nargs": 2, "metavar": ("A", "B")}
            elif one.kind is bool:
                shape = {"action": "store_const", "const": True}
            group.add_argument(*_flags(name), dest=name, help=_help(one).replace("%", "%%"), **shape)


def _flags(name: str) -> list[str]:
    return _SPELLINGS.get(name, ["--" + name.replace("_", "-")])


def _help(one: Setting) -> str:
    models = [key for key, kind in KINDS.items() if one.name in kind.own]
    text = f"{', '.join(models)}: {one.words.help}" if models else one.words.help
    if one.options:
        text += f": {' '.join(one.options)}"
    default = "" if one.name in _PAIRS else one.words.hint or one.default
    return f"{text} (default: {default})" if default else text


def load(args: argparse.Namespace) -> tuple[Setup, list[str]]:
    """The setup, and the lines that say what was read. Flags override a saved setup."""
    name = "standard input" if args.file == "-" else tidy(Path(args.file).name)
    content = _content(args.file)
    choices, settings = _given(args, ReadingChoice), _given(args, Settings)
    if is_setup(content):
        if choices:
            raise ValueError(
                f"{_flags(next(iter(choices)))[0]} applies to a table, but {name} is a saved setup"
            )
        saved = Setup.from_json(content).to_dict()
        data, model = saved["data"], _model(saved["model"], args)
        settings = saved["settings"] | settings
        reading = [f"Read the setup {name}: {len(data['t']):,} points.", *filter(None, [data["credit"]])]
    else:
        if args.sigma is not None and args.sigma_column:
            raise ValueError("give --sigma or --sigma-column, not both")
        model = _model({}, args)
        data, reading = _read_table(content, name, ReadingChoice(**choices), model["kind"])
    if args.sigma == "auto":
        settings["sigma"] = data["sigma"] = None
    _check_complete(model, data)
    return Setup.of(data, model, settings), reading


def _content(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if file == "-" else read_bytes(file)
    except OSError as error:
        raise ValueError(f"cannot open {file}: {error.strerror}") from None


def _read_table(
    content: bytes, name: str, choice: ReadingChoice, kind: str
) -> tuple[dict[str, Any], list[str]]:
    loaded = load_data(content, name, choice, kind)
    if loaded.data is None:
        raise ValueError(loaded.error)
    tables, table = loaded.tables, loaded.table
    reading = [f"Read {table.summary}", *loaded.notes, *loaded.skipped]
    if len(tables) > 1:
        reading.append(f"This is table {tables.index(table) + 1} of {len(tables)}; --table chooses another:")
        reading += [f"  {k}. {each.summary}" for k, each in enumerate(tables[:_TABLES_LISTED], start=1)]
    return loaded.data, reading


def _model(saved: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    implied = "kernel" if args.kernel is not None else "basin" if args.density is not None else None
    kind = ModelChoice(kind=args.kind or implied or saved.get("kind")).kind
    if kind is None:
        ready = ", ".join(name for name in KINDS if name != "kernel")
        raise ValueError(f"choose a model: --model with one of {ready}, or --kernel TEXT --domain A B")
    given = _given(args, ModelChoice)
    if foreign := [name for name in given if name not in ("kind", *KINDS[kind].main, *KINDS[kind].further)]:
        raise ValueError(f"{_flags(foreign[0])[0]} does not apply to the {kind} model")
    if args.y2_column not in (None, "0") and not (args.kernel2 if kind == "kernel" else KINDS[kind].second):
        raise ValueError("--y2-column needs --kernel2, or a model of complex data")
    return saved | given | {"kind": kind}


def _check_complete(model: dict[str, Any], data: dict[str, Any]) -> None:
    """Say what is missing by its flag."""
    for name in KINDS[model["kind"]].needs:
        if model.get(name) is None and name not in data.get("header", ()):
            meaning = ModelChoice.declared()[name].words.help
            raise ValueError(f"the {model['kind']} model needs {_flags(name)[0]}, {meaning}")
    if model["kind"] == "kernel" and model.get("kernel2") and not data.get("y2"):
        raise ValueError("--kernel2 needs --y2-column, the data that it explains")


def _given(args: argparse.Namespace, declared: type[Declared]) -> dict[str, Any]:
    given = {name: value for name in declared.declared() if (value := getattr(args, name, None)) is not None}
    for first, second in _PAIRS.items():
        if first in given:
            given[first], given[second] = given[first]
    return given
