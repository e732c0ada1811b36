"""Components that several pages use.

controls.py      labelled fields, dropdowns, switches, sliders and buttons
figure_area.py   graphs with their captions and export buttons
legend.py        a figure's legend as HTML
glossary.py      the meaning of each mathematical symbol
parts.py         the page container, messages, progress bars and other small parts
"""
