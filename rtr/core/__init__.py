"""Small tools that every other layer uses. None of them knows about inverse problems.

- `arrays`: type names for arrays, and the Euclidean norm.
- `checks`: validation of a caller's arguments.
- `bands`: banded storage and the QR factorization of a sparse banded matrix.
- `series`: statistics of a sequence of values, from each value's neighbours.
- `module_names`: tells rtr's modules from users' files.
- `watching`: checkpoints in long work, at which it can be cancelled or run out of time.
"""
