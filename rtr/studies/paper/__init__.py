"""The experiments of section 5 of the paper by Bellavia, Morini and Riccietti, recomputed.

tables.py       Tables 1 and 2, computed and compared with the printed values
printed.py      the values that the paper prints in Tables 1 and 2
experiments.py  the runs shown in Figures 1 to 6
claims.py       the paper's claims about RTR, RLM and standard TR, each tested on fresh runs
"""
