"""The ids that Python and the scripts in assets/ share. A control's id is its field's name."""

CONFIG = "config"
CONNECTION = "connection"
NOTICE = "notice"

OUTCOME = "outcome"
EQUATION = "equation"
LESSON = "lesson-text"
SCRUBBER = "scrubber"
DELTA_SLIDER = "delta-slider"
Q_SLIDER = "q-slider"
#: The column that shows all methods in one figure.
OVERLAY = "all"
MAIN_ROWS = ("solution", "ratio", "history")
INSIDE_ROWS = ("steps", "fit", "picard", "filters")

PAPER_TABLES = "paper-tables"
PAPER_CLAIMS = "paper-claims"
SWEEP_OUTCOME = "sweep-outcome"
DATA_READ = "data-read"
DATA_OUTCOME = "data-outcome"
DATA_BAND = "data-band"


def request(channel: str) -> str:
    return f"{channel}-request"


def answer(channel: str) -> str:
    return f"{channel}-answer"


def messages(page: str) -> str:
    return f"{page}-messages"


def head(method: str) -> str:
    return f"head-{method}"


def figure(row: str, column: str | int) -> str:
    return f"figure-{row}-{column}"
