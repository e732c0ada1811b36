"""Physical units, as files spell them. Nothing else in the package interprets a unit's spelling.

quantities.py  for each physical quantity, a table of its units
naming.py      which unit of a given quantity a column's name states
labels.py      the unit of a label as mere text, where the quantity is not known
question.py    `UnitQuestion`, which is raised where only the user can tell the unit
"""

from rtr.reading.units.labels import is_unit, labelled, unit_of, without_unit
from rtr.reading.units.question import UnitQuestion

__all__ = ["UnitQuestion", "is_unit", "labelled", "unit_of", "without_unit"]
