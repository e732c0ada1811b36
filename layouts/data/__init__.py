"""The "Your data" page, which inverts a user's measurement.

page.py       the page before any file is open, and the settings that it has controls for
question.py   the control that asks for a unit
findings.py   what was read from a file, and the result in numbers and words
series.py     the table of a series, and the way back to it from one measurement
"""
