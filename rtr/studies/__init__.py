"""Numerical experiments that run several methods, or one method many times, and tabulate the results.

compare/       several methods on the same noisy data: `rtr.compare` and the Compare page
sweep/         a setting varied over many noise seeds: `rtr.sweep` and the Sweep page
paper/         the tables, figure data and claims of the paper by Bellavia, Morini and Riccietti, recomputed
export.py      CSV text, LaTeX text and file names that are safe whatever a user has typed
formatting.py  numbers and lists formatted for use in a sentence
"""
