"""Plotly figures of results, for the dashboard, its exported images, and notebooks.

A figure is a plain dict in plotly's schema, which is much quicker to build than a `plotly.Figure`.
A panel is a figure with a single pair of axes.

compare/     the Compare page: several methods on one problem
paper.py     the Paper page: the paper's Figures 1 to 6, recomputed
sweep.py     the Sweep page: error and cost against a varied setting
data/        the page "Your data": measured data and their inversion
notebook.py  the `.figure()` methods of the Python interface
shared/      colours, traces, axes, titles, and the arrangement of panels
"""
