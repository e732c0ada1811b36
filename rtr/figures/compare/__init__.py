"""The figures of the Compare page, which shows several methods on one problem.

context.py   what the panels of one comparison have in common: all its runs, and whether they share axes
panels.py    the three main panels: the solution, the q-condition, and the error and residual
images.py    two-dimensional solutions as heat maps
inside.py    the section "Inside the iteration": radius and damping, fit, Picard plot and filter factors
iterates.py  a run's iterates, encoded for the page's iteration slider
"""
