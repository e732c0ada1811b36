"""The one way through: declared settings, the `Case` they make, and a method's `Run` on it."""
