"""Chooses the columns of a table that hold the positions t, the data y and the standard deviations σ.

A column is decided by the first of these that has an answer: the user's choice, the hints of the model, and
the defaults. Hints and defaults judge a column by its name and, where that says nothing, by its values.

- `names`: the vocabulary of column names.
- `candidates`: one column with its name and values, and tests on the values.
- `hints`: what a model declares about its data, and the table and columns that follow from that.
- `complex_data`: the two columns of a complex signal or an impedance, for `hints`.
- `defaults`: t and y where neither the user nor a model decides.
- `signals`: all the signal columns of a table, each with its second part and its σ.
- `choice`: `choose_columns`, which extracts the chosen columns and reports the unusable rows.
"""
