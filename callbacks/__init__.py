"""The server's side of each page: a request from the browser, through rtr, to layouts."""

from callbacks import compare, data, paper, sweep, upload
from callbacks.channel import Handler

HANDLERS: dict[str, Handler] = {
    "compare": compare.show,
    "inside": compare.look_inside,
    "compare-export": compare.export,
    "paper": paper.advance,
    "sweep": sweep.advance,
    "sweep-export": sweep.export,
    "read": upload.read,
    "invert": data.invert,
    "band": data.advance_band,
    "save-setup": data.save,
    "data-export": data.export,
}
