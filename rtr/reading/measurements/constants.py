"""Finds the columns that hold one value for a whole measurement, such as its temperature or its cycle."""

import numpy as np

from rtr.reading.columns.names import role
from rtr.reading.tables.table import Table

#: A logged temperature counts as constant if it stays within this many degrees.
_MAX_TEMPERATURE_DRIFT = 2.0
#: Any other logged quantity counts as constant if it stays within this fraction of its size.
MAX_RELATIVE_DRIFT = 0.01


def stated_numbers(table: Table) -> dict[str, float]:
    """Return the median of each named column that is constant or nearly so, by the column's name.

    For a record, which is one row of a file, the other numbers in that row are included.
    """
    found = dict(table.stated)
    for index, column in enumerate(table.values.T):
        values, name = column[np.isfinite(column)], table.label(index)
        if not (name and values.size):
            continue
        # Halved, so that the mean of the two middle values does not overflow.
        median = float(np.median(values / 2)) * 2
        drift_by_role = {"temperature": _MAX_TEMPERATURE_DRIFT, "time": 0.0}
        allowed_drift = drift_by_role.get(role(name), MAX_RELATIVE_DRIFT * abs(median))
        if float(values.max()) - float(values.min()) <= allowed_drift:
            found[name] = median
    return found
