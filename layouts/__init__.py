"""Pages, controls and figures. Nothing here solves."""
