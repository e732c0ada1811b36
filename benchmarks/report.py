"""Markdown tables, ready to paste into the docs."""

from collections.abc import Iterable, Sequence


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a heading and a table. Floats get three significant digits, or no decimals from 999 up."""
    print(f"\n### {title}\n")
    for row in (columns, ["---"] * len(columns), *rows):
        cells = (f"{cell:.3g}" if isinstance(cell, float) and cell < 999 else _plain(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def _plain(cell: object) -> str:
    return f"{cell:,.0f}" if isinstance(cell, float) else str(cell)
