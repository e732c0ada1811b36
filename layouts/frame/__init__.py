"""What surrounds the pages.

shell.py         the app's root layout: the header, and the container of the page in view
sidebar.py       the settings that Compare and Sweep share
defaults.py      the defaults of those settings, some of which depend on the problem
style_sheet.py   the CSS rules that are generated from Python
"""
