"""A result as HTML. The page holds its own style and pictures, and runs no script."""

import base64
import html
import json
from collections.abc import Iterable
from importlib import resources

from lfen.answer import Answer
from lfen.report.names import printable
from lfen.report.wording import facts, headline, plays

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def overview(result: Answer) -> str:
    """Return the facts and the strategies as tables, which is also a notebook's view."""
    strategies = "".join(
        _table([(action, repr(p)) for action, p in play.played], play.heading)
        for play in plays(result)
    )
    return f'{_table(facts(result))}<div class="strategies">{strategies}</div>'


def page(result: Answer, pictures: Iterable[tuple[str, bytes]]) -> str:
    """Return the whole report. Each picture is a caption and an SVG file."""
    title = _text(f"The {result.mode} commitment of {result.leader}")
    if result.method == "evaluate":
        title = _text(f"The {result.mode} value of a commitment of {result.leader}")
    style = resources.files("lfen.report").joinpath("page.css").read_text(encoding="utf-8")
    figures = "\n".join(
        f'<figure><img alt="{_text(caption)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
        f"<figcaption>{_text(caption)}</figcaption></figure>"
        for caption, svg in pictures
    )
    settings = [(key, json.dumps(v, ensure_ascii=False)) for key, v in result.settings.items()]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{_text(headline(result)) or title}</title>
<style>{style}</style>
</head>
<body>
<h1>{title}</h1>
{overview(result)}
{figures}
<details><summary>What repeats this run</summary>
{_table([("game fingerprint", result.fingerprint), *settings], "Settings")}
{_table(result.versions.items(), "Versions")}
</details>
</body>
</html>
"""


def _table(rows: Iterable[tuple[str, str]], caption: str = "") -> str:
    left = 'style="text-align:left"'  # notebooks align cells to the right
    body = "".join(
        f'<tr><th scope="row" {left}>{_text(name)}</th><td {left}>{_text(text)}</td></tr>\n'
        for name, text in rows
    )
    heading = f"<caption>{_text(caption)}</caption>" if caption else ""
    # The classes keep a notebook's MathJax from reading dollar signs in names.
    return f'<table class="tex2jax_ignore mathjax_ignore">{heading}\n{body}</table>\n'


def _text(text: object) -> str:
    return html.escape(printable(str(text)))
