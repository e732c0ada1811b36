"""Running many independent solves at once, for sweeps and for series of measurements.

executors.py  the worker processes or the Dask cluster that --jobs and --scheduler ask for
futures.py    submitting tasks to any executor, collecting them in order, and cancelling them
"""
