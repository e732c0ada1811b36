"""Sweeps: one or two settings varied over many noise seeds, for `rtr.sweep` and the Sweep page.

sweeps.py     planning and running a sweep, and summarizing its results
values.py     the values that a varied setting takes
measuring.py  solving one run, and its row of results
worker.py     one run in a worker process, and the transfer of a user's Python file to it
"""
