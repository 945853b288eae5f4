"""MkDocs hooks that turn Markdown written for the repository into a site that works offline.

The README becomes the first page, the files that pages link to outside docs/ are copied in, the
reference pages are filled, and formulas become MathML.
"""

import html
import logging
import os
import re
import runpy
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"

_PAGES = {ROOT / "README.md": "index.md", ROOT / "CHANGELOG.md": "changelog.md"}
_LINK = re.compile(r"\[([^\]]*)\]\((?!https?:|#)([^)#]+)(#[^)]*)?\)")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_REFERENCE = runpy.run_path(str(Path(__file__).with_name("reference.py")))


def on_files(files: Files, config: Any) -> Files:
    """Add the pages and the linked files that lie outside docs/."""
    pages = [*_PAGES, *DOCS.glob("*.md")]
    linked = {
        (page.parent / link[2]).resolve()
        for page in pages
        for link in _LINK.finditer(page.read_text("utf-8"))
    }
    for path in sorted({*_PAGES, *linked}):
        if path.is_file() and not path.is_relative_to(DOCS):
            files.append(File.generated(config, _address(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point links at the site's own files, and fill the reference."""
    folder = Path(page.file.abs_src_path).parent

    def relink(link: re.Match[str]) -> str:
        path = (folder / link[2]).resolve()
        if not path.exists():
            logging.getLogger("mkdocs").warning(f"{page.file.src_uri} links to no {link[2]}")
        if not path.is_file():  # A site cannot show a folder, so name it.
            return f"`{os.path.relpath(path, ROOT)}`"
        return f"[{link[1]}]({_address(path)}{link[3] or ''})"

    markdown = _LINK.sub(relink, markdown)
    return re.sub(r"<!-- generated: (\w+) -->", lambda part: _REFERENCE[part[1]](), markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Render the formulas now, so that the site needs no script from elsewhere."""

    def render(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return str(convert(html.unescape(formula[2]), display=display))

    return _FORMULA.sub(render, content)


def _address(path: Path) -> str:
    if path in _PAGES:
        return _PAGES[path]
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    # Other Markdown is served as text, since its links are not the site's.
    return f"repository/{path.relative_to(ROOT).as_posix()}{'.txt' * (path.suffix == '.md')}"
