"""Each notebook runs as stored; then its exercises get answers worked out by hand, and wrong ones."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

LESSONS = Path(__file__).parents[2] / "docs" / "lessons"
UNDERCUT = """
class Solved(heatbid.Strategy):
    def heat_bid(self, situation):
        return situation.bid(np.maximum(situation.expected_cost_eur_mwh, 24))
"""
# exercise: (right, a likely mistake)
ANSWERS = {
    "1.1": ("30 - 0.5 * 20", "0.25 * 20"),
    "1.2": ("(40 - 15) * 100 * 12", "'much'"),
    "1.3": ("(20 - 15) * 100 * 24", "0"),
    "2.1": ("(20, 80)", "20"),
    "2.2": ("(25 - 17.5) * 100 * 24", "(25 - 15) * 100 * 24"),
    "2.3": ("(25 - 15) * 100 * 12", "-6000"),
    "3.1": ("10", "15"),
    "3.2": ("10 * 100 * 54", "10 * 100 * 66"),
    "3.3": ("Solved()", "Undercut()"),
}
# What the prose between the cells claims, as it appears in the output.
CLAIMS = {
    "1": ["it lost 15 on each of 100 MWh", "2024-01-02   18000.0                 6000.0", "2024-01-03       0.0"],
    "2": ["Rejected: the power price", "although it is valid", "'electricity-aware': 40.0", "-23400.0", " 600.0"],
    "3": ["4 above that cost", "306000.0     324000.0"],
}


def text_of(cells):
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    return "\n".join(output.get("text") or output["data"]["text/plain"] for output in outputs)


def squeezed(text):
    """Lines are wrapped to the terminal's width, which differs from place to place."""
    return " ".join(text.split())


@pytest.mark.parametrize("number", CLAIMS)
def test_lesson_runs_bears_out_its_prose_and_marks_its_exercises(number):
    (path,) = LESSONS.glob(f"{number}-*.ipynb")
    notebook = nbformat.read(path, as_version=4)
    stored = text_of(notebook.cells)
    own = {key: answers for key, answers in ANSWERS.items() if key.startswith(number)}
    for which in (0, 1):
        checks = "\n".join(f"check({key!r}, {answers[which]})" for key, answers in own.items())
        notebook.cells.append(nbformat.v4.new_code_cell(UNDERCUT * (number == "3") + checks))

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": LESSONS}}).execute()

    *lesson, right, wrong = notebook.cells
    shown = text_of(lesson)
    assert 'src=\\"data:image/png' in path.read_text(encoding="utf-8")
    for text in (shown, stored):
        assert [claim for claim in CLAIMS[number] if squeezed(claim) not in squeezed(text)] == [], text
    assert shown.count("not answered yet") == len(own)
    for key in own:
        assert f"{key}: right." in text_of([right])
        assert f"{key}: not right." in text_of([wrong])


def test_lessons_import_public_names_only():
    sources = [(LESSONS / "lesson.py").read_text(encoding="utf-8")]
    sources += [cell.source for path in LESSONS.glob("*.ipynb") for cell in nbformat.read(path, as_version=4).cells]
    imported = set(re.findall(r"^(?:from|import) ([\w.]+)", "\n".join(sources), re.MULTILINE))
    assert imported == {"collections.abc", "heatbid", "lesson", "numpy", "pandas", "typing", "warnings"}
