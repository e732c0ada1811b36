"""Results as plotly figures. They are plain dicts, which reach the browser in half the time."""
