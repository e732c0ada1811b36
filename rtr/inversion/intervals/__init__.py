"""The uncertainty of an inversion.

estimates.py  the reported numbers (means, totals, peaks, fitted scalars), each with a 90% interval
sampling.py   the random solutions from which those intervals are computed
band.py       the pointwise band that shows the effect of noise on x, by parametric bootstrap
"""
