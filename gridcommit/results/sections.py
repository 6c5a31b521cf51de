"""Titled lines, for a terminal and for a notebook. In both, a user's text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from gridcommit.results.wording import plain

Sections = Mapping[str, Iterable[str]]

_LEFT = 'style="text-align:left;vertical-align:top;white-space:pre-wrap;font-family:monospace;padding:2px 8px"'
_RIGHT = 'style="text-align:right;font-family:monospace;padding:2px 8px"'
# Without these, a notebook takes what lies between two dollar signs for mathematics.
_TABLE = '<table class="tex2jax_ignore mathjax_ignore">{}</table>'


def as_text(sections: Sections) -> str:
    return "\n".join(
        f"{'' if index else title:<12}{plain(line)}"
        for title, lines in sections.items()
        for index, line in enumerate(filter(None, lines))
    )


def as_html(sections: Sections) -> str:
    cells = {title: "<br>".join(escape(plain(line)) for line in lines if line) for title, lines in sections.items()}
    rows = (
        f"<tr><th {_LEFT}>{escape(title)}</th><td {_LEFT}>{cell}</td></tr>" for title, cell in cells.items() if cell
    )
    return _TABLE.format("".join(rows))


def html_lines(lines: Iterable[str]) -> str:
    return "<pre>{}</pre>".format("\n".join(escape(plain(line)) for line in lines))


def html_table(groups: Iterable[Sequence[Sequence[str]]]) -> str:
    """Each group's first line is its header, and each line's first cell its name."""
    rows = []
    for group in groups:
        for place, line in enumerate(group):
            tag = "td" if place else "th"
            cells = (f"<{tag} {_RIGHT if column else _LEFT}>{escape(cell)}</{tag}>" for column, cell in enumerate(line))
            rows.append(f"<tr>{''.join(cells)}</tr>")
    return _TABLE.format("".join(rows))
