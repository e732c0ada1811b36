"""Runs as plotly figures, for the page and for notebooks. They are plain dicts, which are quick to build."""
