"""What makes a site of pages that are written to be read in the repository too."""

import html
import posixpath
import re
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from api_pages import api_pages
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from notebooks import notebook_as_markdown

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
_LINK_OR_CODE = re.compile(r"(?ms)^```.*?^```|`[^`\n]*`|\]\((?P<path>[^):#\s]+)(?P<anchor>#[^)\s]*)?\)")
_FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')
_sources: dict[str, Path] = {}  # of the pages that are made from another file


def on_config(config: MkDocsConfig) -> None:
    config.mdx_configs["toc"]["slugify"] = _anchor_as_on_github


def _anchor_as_on_github(heading: str, separator: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", separator)


def _page_for(source: Path) -> str:
    """A file outside docs/ gets a page under project/."""
    if source.is_relative_to(DOCS):
        return source.relative_to(DOCS).as_posix().replace(".ipynb", ".md")
    return f"project/{source.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def _as_markdown(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    if source.suffix == ".ipynb":
        return notebook_as_markdown(text, source.name)
    if source.suffix == ".md":
        return text
    return f"# {source.relative_to(ROOT).as_posix()}\n\n````{source.suffix[1:]}\n{text}````\n"


def _linked_from_outside(text: str, folder: Path) -> list[Path]:
    targets = ((folder / link["path"]).resolve() for link in _LINK_OR_CODE.finditer(text) if link["path"])
    return [each for each in targets if each.is_file() and each.is_relative_to(ROOT) and not each.is_relative_to(DOCS)]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    _sources.clear()
    waiting = [*DOCS.glob("lessons/*.ipynb"), ROOT / "CONTRIBUTING.md"]
    for file in files.documentation_pages():
        waiting += _linked_from_outside(file.content_string, (DOCS / file.src_uri).parent)
    while waiting:
        if (page := _page_for(source := waiting.pop())) not in _sources:
            _sources[page], text = source, _as_markdown(source)
            files.append(File.generated(config, page, content=text))
            waiting += _linked_from_outside(text, source.parent)

    overview = files.get_file_from_path("reference/api.md")
    assert overview
    table, pages = api_pages()
    overview.content_string += table
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    config.nav = _with_folders(
        config.nav, sorted(file.src_uri for file in files.documentation_pages()), str(config.nav)
    )
    return files


def _with_folders(entries: Any, pages: list[str], whole_nav: str) -> list[Any]:
    """Replace each pattern with the pages that match it, and that have no line of their own."""
    nav: list[Any] = []
    for entry in entries:
        if isinstance(entry, dict):
            ((title, inner),) = entry.items()
            nav.append({title: _with_folders(inner, pages, whole_nav) if isinstance(inner, list) else inner})
        elif "*" in entry:
            nav += [page for page in pages if fnmatch(page, entry) and repr(page) not in whole_nav]
        else:
            nav.append(entry)
    return nav


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point each link at the page that its file became."""
    here = page.file.src_uri
    folder = _sources.get(here, DOCS / here).parent

    def moved(link: re.Match[str]) -> str:
        target = (folder / link["path"]).resolve() if link["path"] else None
        if target is None or target == _sources.get(here) or not target.is_relative_to(ROOT):
            return link[0]
        return f"]({posixpath.relpath(_page_for(target), posixpath.dirname(here) or '.')}{link['anchor'] or ''})"

    return _LINK_OR_CODE.sub(moved, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers draw MathML themselves, so formulas need no script."""
    return _FORMULA.sub(
        lambda found: convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline"), content
    )
