"""What the command, the dashboard and the studies share: settings, a problem instance, and a run on it.

fields.py       settings that are declared once, with their validation and their labels
case.py         `Case`: one inverse problem with its data, ready for any method
run.py          `Run`: one method's result on a case, with its errors against the true solution
errors.py       the distance of an x from a true solution, field by field
diagnostics.py  tests of a finished solve: divergence, and an oscillating solution
"""
