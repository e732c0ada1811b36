"""Benchmarks, run with `python -m benchmarks`. `__main__.py` lists them and says what each measures.

They share these modules:

cases.py         test cases with known solutions
operators.py     the forward operators of those cases
blocky_cases.py  test cases whose solutions are images with edges
kernels.py       cases of any size, for timing
contenders.py    rtr, SciPy and RegPy behind one interface
total_variation.py  a total-variation solver, as a peer
harness.py       a real server and browser on this machine
report.py        Markdown tables
plot.py          the plot of time against error
"""
