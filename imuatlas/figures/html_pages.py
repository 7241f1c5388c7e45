"""Fill the template of a report: one file that holds all it needs, and so works offline."""

from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from imuatlas.figures import style
from imuatlas.figures.style import Spec


def render_page(template: str, **content: Any) -> str:
    """Return the HTML of a template filled with ``content``, with Plotly's script inside."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["script"] = _as_script
    page = environment.get_template(f"{template}.html.jinja")
    script = resources.files("plotly") / "package_data" / "plotly.min.js"
    return page.render(plotly_js=script.read_text(encoding="utf-8"), **content)


def _as_script(figure: Spec) -> Markup:
    return Markup(style.to_json(figure).decode().replace("<", "\\u003c"))
