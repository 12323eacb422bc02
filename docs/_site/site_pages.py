"""A Sphinx extension that lets the manual stay plain Markdown.

It takes each part's table of contents from the table on that part's page, and fills `generated/`
with the reference and with copies of the files that lie outside `docs/`.
"""

import re
from pathlib import Path

from reference_pages import command_page, python_pages
from sphinx.application import Sphinx
from sphinx.util import logging

PARTS = ("index", "how-to", "explanations", "reference", "gallery")
OUTSIDE = re.compile(r"\]\(\.\./(?:notebooks/)?(README\.md|CONTRIBUTING\.md|[\w-]+\.ipynb)")
REMOTE = re.compile(r"""<(?:script|link|img)\b[^>]*(?:src|href)=["'](?:https?:)?//[^"']*""")


def generate(app: Sphinx) -> None:
    root, folder = Path(app.srcdir).parent, Path(app.srcdir, "generated")
    pages = {"commands.md": command_page(), **python_pages()}
    pages |= {path.name: path.read_text("utf-8") for path in root.glob("notebooks/*.ipynb")}
    for name in ("README.md", "CONTRIBUTING.md"):
        text = (root / name).read_text("utf-8").replace("](docs/", "](../")
        pages[name] = "---\norphan: true\n---\n" + text
    folder.mkdir(exist_ok=True)
    for path in folder.iterdir():
        if path.name not in pages:
            path.unlink()
    for name, text in pages.items():
        path = folder / name
        # An untouched file is not read again by the next build.
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def arrange(app: Sphinx, name: str, source: list[str]) -> None:
    text = OUTSIDE.sub(r"](generated/\1", source[0])
    if name in PARTS:
        rows = re.findall(r"^\| \[(.*?)\]\(([^)#]*)\)", text, re.MULTILINE)
        text += _toctree(":hidden:", [f"{title} <{path}>" for title, path in rows])
    elif name == "api":
        pages = [f"generated/{page}" for page in ("commands.md", *python_pages())]
        text = text.replace("\n## ", _toctree(":maxdepth: 1", pages) + "\n## ", 1)
    source[0] = text


def _toctree(option: str, entries: list[str]) -> str:
    return "\n".join(["", "```{toctree}", option, "", *entries, "```", ""])


def refuse_remote_files(app: Sphinx, error: Exception | None) -> None:
    for page in Path(app.outdir).rglob("*.html"):
        for tag in REMOTE.findall(page.read_text("utf-8")):
            logging.getLogger(__name__).warning("%s needs the network: %s", page.name, tag)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", generate)
    app.connect("source-read", arrange)
    app.connect("build-finished", refuse_remote_files)
    return {"parallel_read_safe": True}
