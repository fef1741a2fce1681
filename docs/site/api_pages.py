"""A page for each name in `heatbid.__all__`, and a table of them. The source is read, and never imported."""

from pathlib import Path

import griffe


def api_pages() -> tuple[str, dict[str, str]]:
    loader = griffe.GriffeLoader(search_paths=[Path(__file__).parents[2]], allow_inspection=False)
    for package in ("simulator", "agents", "scenarios", "experiments"):
        loader.load(package)
    heatbid = loader.load("heatbid")
    rows: dict[str, list[str]] = {"Functions": [], "Classes": []}
    pages = {}
    for name in sorted(map(str, heatbid.exports or ())):
        member = heatbid[name]
        # Some file systems cannot tell the page of `model` from that of `Model`.
        page = f"api/{'class' if member.is_class else 'call'}-{name}.md"
        pages[page] = f"---\ntitle: {name}\nsearch: {{boost: 0.05}}\n---\n\n::: heatbid.{name}\n"
        summary = " ".join(member.docstring.value.split("\n\n")[0].split()) if member.docstring else ""
        first_sentence = summary.split(". ")[0].removesuffix(".").replace("|", "\\|")
        rows["Classes" if member.is_class else "Functions"].append(f"| [`{name}`](../{page}) | {first_sentence} |")
    tables = (f"\n## {title}\n\n| Name | In brief |\n|---|---|\n" + "\n".join(each) for title, each in rows.items())
    return "\n".join(tables) + "\n", pages
