"""Inverse problems F(x) = y to run the methods on: the paper's, a gallery of others, and a user's own.

problem.py      `Problem`: an operator with its data, starts and true solutions
catalogue.py    the registry of problems that can be chosen by name
noise.py        `add_noise`: simulated noise of a given norm
synthetic.py    `kernel_problem`: a problem from formulas for the kernel and the true solution
paper/          the paper's P1 to P4
gallery/        problems from other fields
making/         `make_problem`: a problem from a Python function
own/            loading a user's Python file, and reporting the errors in it
"""
