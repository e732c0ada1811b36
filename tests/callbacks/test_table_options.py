import io

import pandas as pd

from callbacks.data.points import _dropdown_options
from rtr.inversion import ReadingChoice, load_data
from tests.series_files import sweeps_text


def test_each_option_opens_its_own_sweep_even_if_a_sheet_is_titled_with_that_number():
    book = io.BytesIO()
    pd.read_csv(io.StringIO(sweeps_text([60, 80, 100])), sep="\t").to_excel(book, sheet_name="2", index=False)

    def load(table):
        return load_data(book.getvalue(), "cell.xlsx", ReadingChoice(table=table), "impedance")

    _automatic, _all, *options = _dropdown_options(load(""), "cell.xlsx")["table options"]
    assert [load(option["value"]).table.part for option in options] == [
        f"cycle number {k}" for k in (1, 2, 3)
    ]
