"""Test problems: the paper's, the gallery, and a user's own."""
