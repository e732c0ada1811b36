"""Several methods on the same noisy data: the computation behind `rtr.compare` and the Compare page.

settings.py    the settings of a comparison, each declared once
case.py        settings turned into a case: a problem with noisy data, a start and solver options
runs.py        each method run on that case, optionally past its stopping index
cache.py       recent results, kept so that they are not solved again
outcome.py     the sentences that summarize a comparison
tables.py      the results as pandas tables and CSV files
inside.py      the singular values and filter factors at one iterate
comparison.py  `rtr.compare` and the object that it returns
"""
