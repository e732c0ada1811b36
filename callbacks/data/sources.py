"""On "Your data": which file or example is open, and how the controls change when another one opens."""

import base64
import binascii
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from layouts import ids
from layouts.data.page import OWN, PAGE_METHOD, SETTINGS, fresh_values
from rtr import limits
from rtr.cases.fields import as_text
from rtr.inversion import EXAMPLES, ReadingChoice, Setup, is_setup
from rtr.reading.cells.rows import tidy

Values = dict[str, str]
#: The names that version 1 of the browser's storage had for the choices of reading.
_VERSION_1 = {"t": "t_column", "y": "y_column", "s": "sigma_column", "skip": "skip_unusable"}
#: These name places in one file, and would silently cut another.
_OF_ONE_FILE = (*ReadingChoice.declared(), "t_from", "t_to", "leave_out")


@dataclass(frozen=True)
class Desk:
    """`source` is the user's file, as its name and its content in base64.

    While an `example` is open, `set_aside` holds the values that the user had typed.
    """

    values: Values
    source: dict[str, str] | None = None
    example: str = OWN
    set_aside: Values | None = None

    @property
    def name(self) -> str:
        return tidy(str((self.source or {}).get("name", "")), 100)

    @property
    def content(self) -> bytes:
        try:
            content = base64.b64decode(str((self.source or {}).get("content")), validate=True)
        except binascii.Error:
            raise ValueError("The file did not arrive whole; choose it again") from None
        if len(content) > limits.MAX_FILE_BYTES:
            raise ValueError(f"{self.name} is too large: the limit is {limits.MAX_FILE_BYTES / 1e6:g} MB")
        return content

    def with_file(self, name: str, content: str) -> "Desk":
        """The user's model stays, since the next file is often the next measurement of a series."""
        mine = self.values if self.example == OWN else self.set_aside or fresh_values()
        fresh = fresh_values()
        desk = Desk(mine | {key: fresh[key] for key in _OF_ONE_FILE}, {"name": name, "content": content})
        return (
            replace(desk, values=values_of(Setup.from_json(desk.content))) if is_setup(desk.content) else desk
        )

    def with_example(self, example: str) -> "Desk":
        mine = self.values if self.example == OWN else self.set_aside or fresh_values()
        if example == OWN:
            return Desk(mine, self.source)
        if example not in EXAMPLES:
            raise ValueError(f"There is no example called {example[:40]!r}")
        return Desk(values_of(EXAMPLES[example]) | {"methods": PAGE_METHOD}, self.source, example, mine)


def values_of(setup: Setup) -> Values:
    chosen = {**setup.model.as_text(), **setup.settings.as_text()}
    return fresh_values() | chosen | {"norm": chosen["norm"] or "default"}


def known_values(values: Any) -> Values:
    given = values if isinstance(values, dict) else {}
    return fresh_values() | {name: as_text(given[name]) for name in SETTINGS if name in given}


def restored(kept: Mapping[str, Any]) -> tuple[Desk, dict[str, str]]:
    """The desk as the browser kept it, and the texts of the two fields that are no setting."""
    stored, source = _object(kept.get("values")), _object(kept.get("source"))
    if ids.OPENED in stored:
        values = {key.removeprefix(ids.OF_DATA): text for key, text in stored.items()}
        opened = _object(stored[ids.OPENED])
        example, set_aside = opened.get("example"), opened.get("set_aside")
    else:  # version 1, where an example took the place of the user's work, and "own" held that
        own = _object(kept.get("own"))
        values, example = _renamed(stored) | {"pasted": kept.get("pasted")}, source.get("example")
        source, set_aside = (
            (_object(own.get("source")), _renamed(own.get("values"))) if example else (source, None)
        )
    is_example = isinstance(example, str) and example in EXAMPLES
    desk = Desk(
        known_values(values),
        source if "content" in source else None,
        str(example) if is_example else OWN,
        known_values(set_aside) if is_example else None,
    )
    return desk, {name: as_text(values.get(name)) for name in ("pasted", "truth")}


def _renamed(values: Any) -> dict[str, Any]:
    renamed = {_VERSION_1.get(name, name): text for name, text in _object(values).items()}
    # Version 1 knew no second column, and wrote "no column of σ" as 0.
    return renamed | {"sigma_column": ""} if renamed.get("sigma_column") == "0" else renamed


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
