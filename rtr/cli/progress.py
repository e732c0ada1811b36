"""A progress bar that appears only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm


@dataclass(frozen=True)
class ProgressBar:
    """A bar on standard error. Calling it adds one step."""

    bar: tqdm

    def __call__(self) -> None:
        self.bar.update()

    def lengthen(self, steps: int) -> None:
        """Add `steps` to the total, once they turn out to be needed."""
        self.bar.total += steps


@contextmanager
def progress_bar(total: int, unit: str) -> Iterator[ProgressBar]:
    """Show a progress bar of `total` steps while the block runs."""
    with tqdm(total=total, unit=unit, leave=False, disable=not sys.stderr.isatty()) as bar:
        yield ProgressBar(bar)
