"""The frame around the four pages. All are built at once, so that changing page loses nothing."""

from collections.abc import Iterable
from dataclasses import dataclass

from dash import dcc, html

from layouts import ids, theme
from layouts.compare import compare_page
from layouts.controls import Form, attributes, button
from layouts.data import SECTIONS, data_form, data_page, data_sidebar
from layouts.lessons import LESSONS
from layouts.paper import paper_form, paper_page
from layouts.sidebar import settings_form, sidebar, start_options
from layouts.sweep import sweep_page
from rtr import limits
from rtr.inversion.setup import FORMAT, VERSION
from rtr.methods.base import PAPER_TAU

PAGES = {
    "compare": ("/", "Compare"),
    "paper": ("/paper", "Paper"),
    "sweep": ("/sweep", "Sweep"),
    "data": ("/data", "Your data"),
}

#: The theme is set before the first paint, so that a dark page never flashes white.
INDEX = """<!DOCTYPE html>
<html lang="en"><head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="/assets/icon.svg?m=1"><style>VARIABLES</style>{%css%}
<script>
let theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
try { theme = localStorage.getItem("rtr-theme") ?? theme; } catch {}
document.documentElement.dataset.theme = theme;
</script></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>
""".replace("VARIABLES", theme.css_variables())


@dataclass(frozen=True)
class Shell:
    layout: html.Div
    forms: tuple[Form, ...]


def build_shell(channels: Iterable[str]) -> Shell:
    settings, paper, data = forms = settings_form(), paper_form(), data_form()
    pages = [compare_page(settings), paper_page(paper), sweep_page(settings), data_page(data)]
    body = html.Div([sidebar(settings), data_sidebar(data), html.Main(pages)], className="body")
    config = {
        "pages": {name: {"path": path, "title": title} for name, (path, title) in PAGES.items()},
        "forms": {form.name: form.config() for form in forms},
        "starts": start_options(),
        "lessons": {name: {"title": lesson.title, "text": lesson.text} for name, lesson in LESSONS.items()},
        "setup": {
            "format": FORMAT,
            "version": VERSION,
            "sections": {k: list(v) for k, v in SECTIONS.items()},
        },
        "paperTau": PAPER_TAU,
        "maxFileBytes": limits.MAX_FILE_BYTES,
        "template": theme.TEMPLATE,
        "darkForLight": theme.DARK_FOR_LIGHT,
    }
    stores = [dcc.Store(id=make(channel)) for channel in channels for make in (ids.request, ids.answer)]
    return Shell(html.Div([_header(), body, dcc.Store(id=ids.CONFIG, data=config), *stores]), forms)


def _header() -> html.Header:
    links = [
        html.A(title, href=path, className="route", **attributes(data_tab=name))
        for name, (path, title) in PAGES.items()
    ]
    tools = [
        button("Copy link", "copy-link", "quiet"),
        button("Export all", "export-all"),
        button("Theme", "theme", "quiet", title="Switch between light and dark"),
    ]
    return html.Header(
        [
            html.H1("rtr", title="Iterative regularization for nonlinear ill-posed problems"),
            html.Nav(links, **attributes(aria_label="Pages")),
            html.Div(tools, className="tools"),
            html.Div(id=ids.CONNECTION, className="connection", role="alert"),
            html.Div(id=ids.NOTICE, className="notice", role="status"),
        ]
    )
