"""Experiments on problems with known solutions: single runs, the paper's tables, and sweeps."""
