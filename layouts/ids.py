"""The ids of components. A setting's control has the setting's name as its id."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Channel:
    """The components on either side of a callback whose requests pass the gate (assets/gate.js)."""

    name: str

    @property
    def request(self) -> str:
        return f"{self.name}-request"

    @property
    def answer(self) -> str:
        return f"{self.name}-answer"

    @property
    def taken(self) -> str:
        return f"{self.name}-taken"

    @property
    def pending(self) -> str:
        return f"{self.name}-pending"

    @property
    def messages(self) -> str:
        return f"{self.name}-messages"

    @property
    def meter(self) -> str:
        return f"{self.name}-meter"

    @property
    def cancel(self) -> str:
        return f"{self.name}-cancel"

    @property
    def resume(self) -> str:
        return f"{self.name}-resume"

    @property
    def board(self) -> str:
        return f"{self.name}-board"

    @property
    def drawn(self) -> str:
        return f"{self.name}-drawn"

    @property
    def export(self) -> str:
        return f"{self.name}-export"


ROUTE, COMPARE, INSIDE, PAPER, SWEEP = map(Channel, ("route", "compare", "inside", "paper", "sweep"))
READ, DATA = Channel("read"), Channel("data")

# The frame
LOCATION, VIEW, SCREEN, BASE = "location", "view", "screen", "base"
ADDRESS, COPY_LINK, EXPORT_ALL, THEME = "address", "copy-link", "export-all", "theme"
CHOSEN_PANEL, ORDER, IMAGES, DOWNLOAD = "chosen-panel", "order", "images", "download"

# The side panel
SIDEBAR, USUAL, NEW_NOISE, NOTES = "settings", "usual", "new-noise", "settings-messages"
MORE, LESSONS, SYMBOLS = "more", "lessons", "symbols"
TYPED_FIELDS, SETTINGS_LINK = "typed-fields", "settings-link"

# Compare
OUTCOME, EQUATION, LINK_MESSAGES = "outcome", "equation", "link-messages"
LESSON, LESSON_TEXT, CLOSE_LESSON = "lesson", "lesson-text", "close-lesson"
PIN, PIN_BUTTON, MEASUREMENT = "pin", "pin-button", "measurement"
ITERATION, SCRUBBER, SCRUBBED, PLAY, TICKER, TO_STOP = (
    "iteration",
    "scrubber",
    "scrubbed",
    "play",
    "ticker",
    "to-stop",
)

# Paper and Sweep
PAPER_SEED, PAPER_NOISE, PAPER_FILES = "paper-seed", "paper-new-noise", "paper-files"
PAPER_CSV, PAPER_LATEX, PAPER_VISIT = "paper-csv", "paper-latex", "paper-visit"
SWEEP_OUTCOME, SWEEP_LINK = "sweep-outcome", "sweep-link"
#: Marks the link of a run that a click in a sweep has opened.
OF_SWEEP = "of_sweep"

# Your data. A setting's control has `OF_DATA` before the setting's name.
OF_DATA = "data-"
DATA_VISIT, KEPT, SOURCE, OPENED = "data-visit", "data-kept", "data-source", "data-opened"
POINTS, SOLVED, HANDED_OVER = "data-points", "data-solved", "data-handed-over"
CHOOSE_FILE, DROP_FILE, EXAMPLE = "data-file", "data-drop", "data-example"
PASTED, READ_PASTED = "data-pasted", "data-read-pasted"
DATA_READ, DATA_PREVIEW, DATA_TABLE = "data-read", "data-preview", "data-table-fold"
DATA_SIDEBAR, FORMULA, DATA_OUTCOME = "data-settings", "data-formula", "data-outcome"
LEAVE_OUT, USE_ALL, COMPARE_METHODS = "data-leave-out-outliers", "data-use-all", "data-compare"
SAVE_SETUP, SETUP_FILE, TRUTH, TRY_KERNEL = "data-save", "data-setup-file", "data-truth", "data-try"


def slider(name: str) -> str:
    return f"{name}-slider"


def label(name: str) -> str:
    return f"{name}-label"


def inside(fold: str) -> str:
    return f"{fold}-content"


def tab(page: str) -> str:
    return f"tab-{page}"


def graph(board: Any, key: Any) -> dict[str, Any]:
    return {"graph": key, "board": board}


def slot(board: Any, key: Any) -> dict[str, Any]:
    """Words beside a board's figures, which change with them."""
    return {"slot": key, "board": board}


def save(board: Any, key: Any, panel: Any, kind: Any) -> dict[str, Any]:
    return {"save": key, "board": board, "panel": panel, "format": kind}


def plate(number: Any) -> dict[str, Any]:
    return {"plate": number}


def example(name: Any) -> dict[str, Any]:
    return {"example": name}
