"""`make_problem`: a `Problem` from a user's function or matrix.

make.py         `make_problem` itself, which works out the data and the noise level
unknowns.py     the checks of its start and true solution
arguments.py    the checks of its optional arguments
adapters.py     the conversion of data of any shape, complex or masked, to one real vector
"""
