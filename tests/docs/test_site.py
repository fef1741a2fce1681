"""The site builds strictly, shows what the pages say, and fetches nothing."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import heatbid

ROOT = Path(__file__).parents[2]
MOST_WORDS = 36_000


def test_readme_and_users_pages_stay_short():
    pages = [ROOT / "README.md", *(page for page in ROOT.glob("docs/**/*.md") if page.parent.name != "contributing")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) < MOST_WORDS


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("site")
    built = subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder], cwd=ROOT, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr
    return folder


def article(site, page):
    return re.search(r"(?s)<article.*</article>", (site / page).read_text(encoding="utf-8"))[0]


@pytest.mark.slow
def test_every_public_name_has_a_page_and_a_description(site):
    rows = re.findall(
        r'href="../(api/[^"]+)"><code>(\w+)</code></a></td>\s*<td>(.*?)</td>', article(site, "reference/api.html")
    )
    assert sorted(name for _, name, summary in rows if summary) == sorted(heatbid.__all__)
    assert [name for page, name, _ in rows if f'id="heatbid.{name}"' not in article(site, page)] == []
    assert 'id="heatbid.Result.plot"' in article(site, "api/class-Result.html")  # which it inherits


@pytest.mark.slow
def test_lists_tables_and_code_come_out_as_in_the_repository(site):
    """The site's Markdown wants a blank line before a list, and four spaces to nest."""
    for page in ROOT.glob("docs/**/*.md"):
        if page.name != "api.md":
            wanted = MarkdownIt().enable("table").render(page.read_text(encoding="utf-8"))
            built = article(site, page.relative_to(ROOT / "docs").with_suffix(".html"))
            for tag in ("<li", "<ul", "<ol", "<tr", "<pre", "<img"):
                assert built.count(tag) == wanted.count(tag), (page.name, tag)


@pytest.mark.slow
def test_lesson_shows_its_formula_and_its_figures(site):
    lesson = article(site, "lessons/1-why-sequential-clearing-loses-money.html")
    assert "<math" in lesson and "$" not in lesson and lesson.count('src="data:image/png') == 2


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_search_works_from_disk_on_a_phone_and_nothing_is_fetched(site):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page, asked = browser.new_page(viewport={"width": 390, "height": 800}, offline=True), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((site / "index.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.click(".md-header__button[for=__search]")
        page.locator(".md-search__input").press_sequentially("make-whole")
        page.wait_for_selector('.md-search-result__link[href*="model.html"]')
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []
