"""The dashboard's components. Functions here build them; `callbacks` makes them react. Nothing here solves.

compare/, paper.py, sweep.py, data/   one for each page
frame/                                what surrounds the pages: the header, and the sidebar of settings
shared/                               controls, figures and small parts that several pages use
ids.py                                the ids by which callbacks refer to components
"""
