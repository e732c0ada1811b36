"""The Compare page, which shows several methods on one problem.

page.py      the page before any result
columns.py   the results, in one column for each method
lessons.py   preset comparisons, each with an explanation
"""
