"""HTML files that hold all they need, and so work offline."""

from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from imuatlas.figures import style
from imuatlas.figures.style import Spec


def render_page(template: str, **content: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["script"] = _as_script
    page = environment.get_template(f"{template}.html.jinja")
    return page.render(plotly_js=get_plotlyjs(), **content)


def _as_script(figure: Spec) -> Markup:
    return Markup(style.to_json(figure).decode().replace("<", "\\u003c"))
