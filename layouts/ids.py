"""The ids of the dashboard's components.

The control of a setting is not listed: its id is the setting's name, after `DATA_PREFIX` on "Your data".
The scripts and style sheets in assets/ spell some of these ids out.

A gated callback is one to which assets/gate.js sends one request at a time. It answers each with a receipt,
a dict that says how the request ended. `callbacks.transport` explains the mechanism.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Channel:
    """The ids of the components that belong to one gated callback."""

    name: str

    @property
    def request(self) -> str:
        """The id of the store whose data trigger the gated callback."""
        return f"{self.name}-request"

    @property
    def receipt(self) -> str:
        """The id of the store in which the gated callback reports how each request ended."""
        return f"{self.name}-receipt"

    @property
    def accepted(self) -> str:
        """The id of the store that holds the latest receipt whose request was not outdated or cancelled."""
        return f"{self.name}-accepted"

    @property
    def pending(self) -> str:
        """The id of a hidden element that Dash marks as loading while the gated callback runs."""
        return f"{self.name}-pending"

    @property
    def messages(self) -> str:
        return f"{self.name}-messages"

    @property
    def meter(self) -> str:
        """The id of the container of the progress bar and its text."""
        return f"{self.name}-meter"

    @property
    def cancel(self) -> str:
        return f"{self.name}-cancel"

    @property
    def resume(self) -> str:
        return f"{self.name}-resume"

    @property
    def figures(self) -> str:
        """The id of the container of the graphs."""
        return f"{self.name}-figures"

    @property
    def checksums(self) -> str:
        """The id of the store that holds checksums of the graphs and texts that the browser shows."""
        return f"{self.name}-checksums"

    @property
    def export(self) -> str:
        """The id of the store whose data trigger "Export all" for this page."""
        return f"{self.name}-export"


# The gated callbacks
ROUTE = Channel("route")  # builds the page for an address
COMPARE = Channel("compare")
INSIDE = Channel("inside")  # Compare's section "Inside the iteration", whose id is this name
PAPER = Channel("paper")
SWEEP = Channel("sweep")
READ = Channel("read")  # reads a file on "Your data"
DATA = Channel("data")  # solves on "Your data"
SERIES = Channel("series")  # not gated: only the figures, table and messages of a series, which `DATA` solves

# The header, and what stays mounted on every page
LOCATION = "location"
PAGE_CONTAINER = "view"
SCREEN = "screen"  # store: the window's width, and whether it is a touch screen
BASE_PATH = "base"  # store: the path at which the browser finds the app
ADDRESS = "address"  # store: the link that the address bar should show
COPY_LINK = "copy-link"
EXPORT_ALL = "export-all"
THEME = "theme"
CHOSEN_PANEL = "chosen-panel"  # store: the plot whose PNG or SVG button was pressed
TO_RENDER = "to-render"  # store: figures that the browser is to turn into images
RENDERED = "rendered"  # store: those images, on their way into a ZIP file
DOWNLOAD = "download"

# The sidebar of Compare and Sweep
SIDEBAR = "settings"
SIDEBAR_INFO = "sidebar-info"  # store: the settings of the link that opened the page, and the load id
PROBLEM_DEFAULTS = "problem-defaults"  # store: the default δ and n of the selected problem
NEW_NOISE = "new-noise"
NOTES = "settings-messages"
MORE = "more"
LESSONS = "lessons"
SYMBOLS = "symbols"
TYPED_FIELDS = "typed-fields"

# Compare
OUTCOME = "outcome"
EQUATION = "equation"
LINK_MESSAGES = "link-messages"
LESSON = "lesson"  # store: the name of the open lesson
LESSON_TEXT = "lesson-text"
CLOSE_LESSON = "close-lesson"
PIN = "pin"  # store: the pinned settings, as a query string
PIN_BUTTON = "pin-button"
MEASUREMENT = "measurement"  # store: the setup last solved on "Your data"
ITERATION = "iteration"  # store: the iteration shown, or None for each method's last
SCRUBBER = "scrubber"  # the slider that selects the iteration
SCRUBBER_TEXT = "scrubbed"
PLAY = "play"
PLAY_TIMER = "ticker"
TO_STOP = "to-stop"

# Paper
PAPER_LOAD_ID = "paper-load-id"
PAPER_SEED = "paper-seed"
PAPER_SHOWN_SEED = "paper-shown-seed"  # store: the seed of the figures on the page
PAPER_NEW_NOISE = "paper-new-noise"
PAPER_CLAIMS = "paper-claims"
PAPER_TABLES = "paper-tables"
PAPER_CSV = "paper-csv"
PAPER_LATEX = "paper-latex"
PAPER_DOWNLOAD = "paper-download"

# Sweep
SWEEP_OUTCOME = "sweep-outcome"
SWEEP_SETTINGS = "sweep-settings"  # store: the text of every setting
#: The query parameter that marks a Compare link as opened by a click on a sweep's figure.
FROM_SWEEP = "of_sweep"

# Your data
#: The prefix that makes a setting's name into the id of its control on "Your data".
DATA_PREFIX = "data-"
# The browser's storage uses these three ids, and those of the settings, as keys. They must not change.
LAST_READ = "data-opened"  # store: which source was read last, and with which settings
PASTED = "data-pasted"
TRUTH = "data-truth"

DATA_LOAD_ID = "data-load-id"
RESTORED = "data-restored"  # store: the content of the browser's storage, until the page has used it
USER_FILE = "data-user-file"  # store: the name and content of the user's file or files
POINTS = "data-points"  # store: the data points, and the settings with which they were read
SOLVED = "data-solved"  # store: the results, as an export needs them
SOLVED_SETUP = "data-solved-setup"  # store: the setup that gave those results
CHOOSE_FILE = "data-file"
DROP_FILE = "data-drop"
EXAMPLE = "data-example"
READ_PASTED = "data-read-pasted"
DATA_READ = "data-read"
DATA_PREVIEW = "data-preview"
TABLE_SECTION = "data-table-section"
DATA_SIDEBAR = "data-settings"
FORMULA = "data-formula"
DATA_OUTCOME = "data-outcome"
LEAVE_OUT = "data-leave-out-outliers"
USE_FITTING_RANGE = "data-use-fitting-range"
USE_ALL = "data-use-all"
COMPARE_METHODS = "data-compare"
SAVE_SETUP = "data-save"
SETUP_DOWNLOAD = "data-setup-download"
TRY_KERNEL = "data-try"

# A series on "Your data"
MEASUREMENTS = "data-measurements"  # store: the data points of every measurement
BATCH = "data-batch"  # store: those that the present request is to solve
ROWS = "data-rows"  # store: the results so far
OPENED = "data-to-open"  # store: the label of the measurement to show, or "" for the table
SERIES_VIEW = "data-series"  # holds the following, while there is a series
LISTING = "series-listing"  # store: the names of the measurements, and where each is found
SERIES_OUTCOME = "series-outcome"
QUANTITY = "series-quantity"


def slider(name: str) -> str:
    return f"{name}-slider"


def label(name: str) -> str:
    return f"{name}-label"


def content_of(section: str) -> str:
    """Return the id of the container inside the collapsible section whose id is `section`."""
    return f"{section}-content"


def tab(page: str) -> str:
    return f"tab-{page}"


def graph(area: Any, key: Any) -> dict[str, Any]:
    """Return the pattern-matching id of the graph `key` in the `FigureArea` named `area`."""
    return {"graph": key, "area": area}


def text(area: Any, key: Any) -> dict[str, Any]:
    """Return the pattern-matching id of a text, such as a caption, in the `FigureArea` named `area`."""
    return {"text": key, "area": area}


def save_panel(area: Any, key: Any, panel: Any, image_format: Any) -> dict[str, Any]:
    """Return the pattern-matching id of the button that saves subplot number `panel` of the graph `key`."""
    return {"save": key, "area": area, "panel": panel, "format": image_format}


def save_paper_figure(number: Any) -> dict[str, Any]:
    return {"paper_figure": number}


def answer(setting: Any) -> dict[str, Any]:
    """The id of the control that answers a question about a unit, by giving `setting` a value."""
    return {"answer": setting}


def example(name: Any) -> dict[str, Any]:
    return {"example": name}
