"""Problems from other fields. Each file has a `problem(n)` that calls the public `make_problem`."""
