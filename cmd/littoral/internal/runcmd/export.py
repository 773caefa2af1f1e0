"""Print the cells given on standard input as one page that needs no other file."""

import base64
import hashlib
import itertools
import json
import mimetypes
import re
import sys
from html import escape
from pathlib import Path
from urllib.parse import unquote

import mistune
import nbformat
import ziamath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import GoLexer

# The browser itself refuses any request, and any script but ours, whatever a cell put on the page.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
# Code comes first, so that a dollar sign inside it is not taken for a formula.
MATH = re.compile(
    r"(?P<code>^ {0,3}```.*?^ {0,3}```|``.+?``|`[^`]+`|\\\$)"
    r"|\$\$(?P<block>.+?)\$\$"
    r"|(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.+?\\end\{(?P=name)\})"
    r"|\$(?P<inline>(?:\\.|[^$\\\n]|\n(?!\n))+?)\$",
    re.DOTALL | re.MULTILINE,
)
# A sign that follows nothing, a relation or an opening bracket belongs to its number.
SIGN = re.compile(r"\\text\w*\{[^}]*\}|(^|[=<>(\[,]|\\(?:approx|sim|leq?|geq?|to|q?quad)\b)([\s&]*)([-+])")
MATH_SIZE = 20  # pixels to the em while drawing; the page scales formulas with its text


def formula(tex: str, inline: bool) -> str:
    """Draw a formula as outlines, so that it needs neither a script nor a font."""
    source = re.sub(r"\\(begin|end)\{(aligned|align|split)\}", r"\\\1{align*}", tex.strip())
    source = re.sub(r"\\tag\{([^}]*)\}", r"\\qquad\\text{(\1)}", source)
    # The library's own spacing takes every sign for a sum, and lets a big bracket touch a subscript.
    source = SIGN.sub(lambda m: m.expand(r"\1\2{\3}") if m[3] else m[0], source)
    source = re.sub(r"\\[bB]igg?l\b", r"\\,\g<0>", source)
    try:
        svg = ziamath.Latex(source, size=MATH_SIZE, inline=inline).svg()
    except Exception:  # the library raises many kinds; unreadable TeX is shown as typed
        return f'<code class="tex">{escape(tex)}</code>'
    head, body = svg.split(">", 1)
    box = re.findall(r'viewBox="([^"]+)"', head)[0]
    _, top, width, height = (float(value) / MATH_SIZE for value in box.split())
    style = f"width:{width:.3f}em;height:{height:.3f}em;vertical-align:{-top - height:.3f}em"
    drawing = f'<svg class="math" role="img" aria-label="{escape(tex.strip())}" viewBox="{box}" style="{style}">{body}'
    return drawing if inline else f'<span class="equation">{drawing}</span>'


def go_code(source: str) -> str:
    return f'<pre class="code">{highlight(source, GoLexer(), HtmlFormatter(nowrap=True)).rstrip()}</pre>'


def data_url(kind: str, encoded: str) -> str:
    return escape(f"data:{kind};base64,{''.join(encoded.split())}")


class Prose(mistune.HTMLRenderer):
    """Markdown with highlighted code, headings to link to, and pictures carried inline."""

    def __init__(self, attachments: dict[str, dict[str, str]]) -> None:
        super().__init__(escape=False)
        self.attachments = attachments

    def block_code(self, code: str, info: str | None = None) -> str:
        return go_code(code) if info == "go" else super().block_code(code, info)

    def heading(self, text: str, level: int, **attrs: str) -> str:
        anchor = re.sub(r"<[^>]+>|MATH\d+HTAM", "", text).strip().replace(" ", "-")  # as JupyterLab names it
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if "://" not in url:
            url = re.sub(r"\.ipynb(?=#|$)", ".html", url)
        return super().link(text, url, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        name = unquote(url)
        kind = mimetypes.guess_type(name)[0] or ""
        if bundle := self.attachments.get(name.removeprefix("attachment:")):
            url = data_url(*next(iter(bundle.items())))
        elif not url.startswith("data:"):
            if not (kind.startswith("image/") and Path(name).is_file()):
                return self.link(text or escape(name), url)
            url = data_url(kind, base64.b64encode(Path(name).read_bytes()).decode())
        return f'<img src="{url}" alt="{re.sub("<[^>]+>", "", text)}">'


def prose(source: str, attachments: dict[str, dict[str, str]]) -> str:
    """Render Markdown. Formulas are set aside first, or it would read their _ * and |."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        formulas.append(formula(match["inline"] or match["block"] or match["environment"], bool(match["inline"])))
        return f"MATH{len(formulas) - 1}HTAM"

    markdown = mistune.create_markdown(renderer=Prose(attachments), plugins=["table", "strikethrough"])
    page = str(markdown(MATH.sub(set_aside, source)))
    # Punctuation stays on the line of the formula it follows.
    return re.sub(
        r"MATH(\d+)HTAM([.,;:)]*)",
        lambda m: f'<span class="unbroken">{formulas[int(m[1])]}{m[2]}</span>' if m[2] else formulas[int(m[1])],
        page,
    )


def preformatted(text: str, kind: str) -> str:
    return f'<pre class="{kind}">{escape(COLOUR_CODES.sub("", text).rstrip())}</pre>'


def output(item: NotebookNode) -> str:
    if item.output_type == "stream":
        return preformatted(item.text, "error" if item.name == "stderr" else "printed")
    if item.output_type == "error":
        return preformatted("\n".join(item.traceback), "error")
    data = item.data
    text = data.get("text/plain", "")
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return prose(data["text/markdown"], {})
    if "image/svg+xml" in data:
        encoded = base64.b64encode(data["image/svg+xml"].encode()).decode()
        return f'<img src="{data_url("image/svg+xml", encoded)}" alt="{escape(text)}">'
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            width = item.metadata.get(kind, {}).get("width")
            size = f' width="{int(width)}"' if width else ""
            return f'<img src="{data_url(kind, data[kind])}" alt="{escape(text)}"{size}>'
    return preformatted(text, "printed")


def section(cell: NotebookNode) -> str:
    if not cell.source.strip() and not cell.get("outputs"):
        return ""
    if cell.cell_type == "markdown":
        return f'<section class="prose">{prose(cell.source, cell.get("attachments", {}))}</section>'
    if cell.cell_type != "code":
        return preformatted(cell.source, "printed")
    outputs = "".join(f'<div class="output">{output(item)}</div>\n' for item in cell.get("outputs", []))
    code = go_code(cell.source) if cell.source else ""
    if code and cell.metadata.get("jupyter", {}).get("source_hidden"):  # folded, as JupyterLab shows it
        summary = cell.source.strip().splitlines()[0].removeprefix("//").strip()
        code = f"<details><summary>{escape(summary)}</summary>{code}</details>"
    return f'<section class="cell">{code}\n{outputs}</section>'


def numbered(body: str, marks: list[str]) -> str:
    """Count figures and tables, each as a journal counts those of a supplement."""
    counts = {mark: itertools.count(1) for mark in marks}
    return re.sub("|".join(marks), lambda m: f"S{next(counts[m[0]])}", body)


def policy(script: str) -> str:
    if not script:
        return POLICY
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return f"{POLICY}; script-src 'sha256-{digest}' 'wasm-unsafe-eval'; worker-src blob:"


def main() -> None:
    request = json.load(sys.stdin)
    script = request["script"]
    live = f"{request['payload']}<script>{script}</script>" if script else ""
    ziamath.config.precision = 3
    ziamath.config.svg2 = False  # each formula holds its own outlines, so no two share an id
    body = numbered("\n".join(section(nbformat.from_dict(cell)) for cell in request["cells"]), request["numbers"])
    heading = re.search(r"<h1[^>]*>(.*?)</h1>", body, re.DOTALL)
    title = re.sub(r"<[^>]+>", "", heading[1]) if heading else escape(request["name"])
    print(
        f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{request["style"]}</style>
</head>
<body>
<main>
{body}
</main>
{live}
</body>
</html>"""
    )


main()
