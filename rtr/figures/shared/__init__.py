"""The parts from which all figures are built. A panel is a figure with a single pair of axes.

theme.py       colours, fonts and the plotly template
traces.py      lines, markers, bands and legend entries
axes.py        linear, logarithmic and integer axes, with ranges that suit the data
panel.py       a panel: traces and axes, with a caption, a title and a file name
captions.py    the titles and parameter lists that describe a case and its runs
fits.py        traces of the data y and of a fit F(x)
subplots.py    panels as the dashboard shows them, side by side in one figure
standalone.py  panels as a stand-alone figure with title and legends, for exports and notebooks
"""
