"""The dashboard's callbacks: they read the controls that `layouts` builds, call `rtr`, and show the results.

compare/, paper.py, sweep.py, data/   one for each page, with a function `register(app)`
frame/                                what surrounds the pages: navigation, links and the sidebar
transport/                            how requests, results and downloads travel; read this first
"""
