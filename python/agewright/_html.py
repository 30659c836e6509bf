"""A result in a notebook. Users' text is escaped, and nothing here can run a script in the notebook's page."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape

_MOST_FIGURES = 12


def facts(rows: Iterable[tuple[str, str]]) -> str:
    cell = '<td style="text-align:left">{}</td>'
    lines = (f"<tr>{cell.format(escape(name))}{cell.format(escape(value))}</tr>" for name, value in rows)
    return f"<table>{''.join(lines)}</table>"


def text(content: str) -> str:
    return f"<pre>{escape(content)}</pre>"


def figures(svgs: Mapping[str, str]) -> str:
    images = [
        f'<img alt="{escape(name)}" style="display:inline-block;width:28em;max-width:100%;background:white" '
        f'src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'
        for name, svg in svgs.items()
    ]
    rest = len(images) - _MOST_FIGURES
    return f"<div>{''.join(images[:_MOST_FIGURES])}</div>" + f"<p>{rest} more are in <code>figures</code>.</p>" * (rest > 0)


def page(report: str) -> str:
    """The whole report, whose script draws spaces, in a frame with an origin of its own."""
    style = "width:100%;height:45em;border:0"
    return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{escape(report)}"></iframe>'


def whole(*parts: str) -> str:
    # The classes keep MathJax from reading dollar signs as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
