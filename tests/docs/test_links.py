"""Links in pages and lessons lead somewhere, and so do the pages that code and templates name."""

import json
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("docs/lessons/*.ipynb")])
CODE_FOLDERS = ("simulator", "agents", "scenarios", "experiments", "heatbid", "examples", "tests", "docs/lessons")


def tokens_of(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return MarkdownIt().enable("table").parse(text)


def links_in(page):
    inline = [child for token in tokens_of(page) for child in token.children or ()]
    links = [urlsplit(each.attrs.get("href") or each.attrs["src"]) for each in inline if each.tag and each.attrs]
    return [link for link in links if not link.scheme]


def anchors_in(page):
    """As GitHub makes them from headings."""
    tokens = tokens_of(page)
    headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def target_of(page, link):
    return (page.parent / unquote(link.path)).resolve() if link.path else page


def broken_links(page):
    def resolves(link):
        target = target_of(page, link)
        return target.exists() and (not link.fragment or unquote(link.fragment) in anchors_in(target))

    return [link.geturl() for link in links_in(page) if not resolves(link)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_missing_page_picture_or_anchor_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A bid's `fate`\n[a](#a-bids-fate) [b](#fate) [c](gone.md) ![d](gone.png) `[e](code.md)`")
    assert broken_links(page) == ["#fate", "gone.md", "gone.png"]


def test_every_page_can_be_reached_from_a_first_page():
    reached, waiting = set(), [ROOT / "README.md", ROOT / "docs/index.md"]
    while waiting:
        if (page := waiting.pop()) in PAGES and page not in reached:
            reached.add(page)
            waiting += [target_of(page, link) for link in links_in(page)]
    assert [page.name for page in PAGES if page not in reached] == []


def test_pages_named_in_code_exist():
    files = [file for folder in CODE_FOLDERS for file in (ROOT / folder).rglob("*")]
    missing = [
        f"{file.relative_to(ROOT)}: {name}"
        for file in files
        if file.suffix in (".py", ".toml", ".j2", ".js")
        for name in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))
        if not (ROOT / name).exists()
    ]
    assert missing == []


def test_paths_in_contributing_exist():
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
