"""A setup: the data, the model and the settings of one inversion, which can be saved as JSON.

setup.py     `Setup`, and its versioned JSON format
data.py      `SetupData`: the measurements in a setup
settings.py  the declared choices: `ReadingChoice`, `ModelChoice` and `Settings`
recipe.py    `Recipe`: those choices as the user gives them by flags or keywords, to apply to any file
loading.py   from a data file to the measurements of a setup
units.py     decides the units of those measurements, or asks the user
examples.py  built-in example setups
"""
