"""The test problems P1 to P4 of the paper on the regularizing trust-region method.

problems.py    their equations, true solutions and starts
fredholm.py    their two discretized integral operators, with Jacobians
"""
