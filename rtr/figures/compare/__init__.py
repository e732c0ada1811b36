"""The figures of the Compare page, which shows several methods on one problem.

context.py   what the panels of one comparison have in common: all its runs, and whether they share axes
panels.py    the three main panels: the solution, the q-condition, and the error and residual
pictures.py  how one field of x is drawn: as a curve, or as a map
images.py    a field on an image or a mesh as heat maps
raster.py    values on a plane mesh as an image, with the outline of its domain
numbers.py   the plain numbers in x as text
inside.py    the section "Inside the iteration": radius, L-curve, fit, Picard plot and filter factors
iterates.py  a run's iterates, encoded for the page's iteration slider
"""
