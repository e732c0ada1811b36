"""Sweeps: one or two settings varied over many noise seeds, for `rtr.sweep` and the Sweep page.

sweeps.py     planning and running a sweep, and summarizing its results
values.py     the values that a varied setting takes
futures.py    submitting runs to any executor, and cancelling them
executors.py  the worker processes or the Dask cluster on which the command `rtr sweep` runs
worker.py     one run in such a worker, and the transfer of a user's Python file to it
"""
