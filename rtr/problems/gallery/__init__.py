"""Test problems from other fields. Each file has a `problem(n)` that calls the public `make_problem`.

deconvolution.py      two spectral lines under a Gaussian blur (linear)
autoconvolution.py    a pulse, from its convolution with itself
reaction.py           a coefficient of a two-point boundary-value problem
groundwater.py        an aquifer's log conductivity, from pumping tests (2-D)
gravity.py            a basin's depth, from a gravity survey (2-D)
deblurring.py         an image with sharp edges, under a Gaussian blur (2-D, linear)
impedance_tomography.py  the conductivity in a tank, from electrodes on its rim (a 2-D mesh)
"""
