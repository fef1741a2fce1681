"""Follow a page as its reader would, in an empty folder. The page's fenced blocks say what to do:

- `sh`: run each heatbid command.
- `python` or `toml` that opens with `# FILE`: save it. With `# in FILE`: merge it into that file. With `# from FILE`:
  it quotes that file of the project.
- Any other `python`: run it.
- `csv`: the reader's own files arrive.
- `text`: the block before printed this. `...` stands for lines that are left out.
"""

import datetime as dt
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from markdown_it import MarkdownIt

from agents.registry import FORECASTS, STRATEGIES
from experiments.serving.server import Server
from simulator.mechanisms import MECHANISMS
from tests.support.runs import heatbid

ROOT = Path(__file__).parents[2]
# .ci/run installs and tests in a new environment.
SET_UP = (
    "python3 -m venv .venv",
    "source .venv/bin/activate",
    "pip install .",
    ".venv/bin/pip install .",
    "./run-tests",
)
PROMISED_FILES = {
    "README.md": ["results/report.html"],
    "docs/index.md": ["first/report.html", "best"],
    "docs/guides/first-comparison.md": ["lesson/report.html", "lesson/explain"],
    "docs/guides/your-own-town.md": ["town-results/report.html", "pump/means.png"],
    "docs/guides/your-own-code.md": ["smooth/agents.csv", "as-bid/explain"],
    "docs/guides/pypsa.md": ["imported/scenario.toml", "imported-results/report.html"],
}


@pytest.fixture(autouse=True)
def readers_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr("webbrowser.open", lambda url: None)
    monkeypatch.setattr(Server, "serve", lambda *_: None)
    for registry in (FORECASTS, STRATEGIES, MECHANISMS):
        registry.names()  # loads the built-in classes, which must outlast the test
        monkeypatch.setattr(registry, "_classes", dict(registry._classes))
    yield
    sys.modules.pop("cautious", None)


def run_commands(text):
    for command in re.split(r"\n|&&", text.replace("\\\n", "").strip()):
        if command.strip() not in SET_UP:
            program, *arguments = shlex.split(command, comments=True)
            assert Path(program).name == "heatbid", command
            any_free_port = ["--port", "0", "--no-browser"] if arguments[0] in ("app", "game") else []
            assert heatbid(*arguments, *any_free_port) == 0, command


def merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: merged(old.get(key), value) for key, value in new.items()}


def use_file(how, path, text):
    if how == "from ":
        source = (ROOT / path).read_text(encoding="utf-8").splitlines()
        assert [line for line in text.splitlines()[1:] if line not in source] == []
    elif how == "in ":
        keys = merged(tomllib.loads(path.read_text(encoding="utf-8")), tomllib.loads(text))
        path.write_text(tomli_w.dumps(keys), encoding="utf-8")
    else:
        path.write_text(text, encoding="utf-8")


def words_in(text):
    return [float(word.replace(",", "")) if re.fullmatch(r"\d[\d,]*", word) else word for word in text.split()]


def not_printed(shown, printed):
    """Spacing depends on the terminal, and the last digits of a large total on the solver's version."""
    printed = words_in(printed)

    def is_printed(line):
        words = [pytest.approx(word, rel=1e-4) if isinstance(word, float) else word for word in words_in(line)]
        return any(printed[at : at + len(words)] == words for at in range(len(printed)))

    return [line for line in shown.splitlines() if line != "..." and not is_printed(line)]


def follow(page, capsys):
    names, printed = {"__name__": "reader"}, ""
    tokens = MarkdownIt().parse((ROOT / page).read_text(encoding="utf-8"))
    for language, text in [(token.info, token.content) for token in tokens if token.type == "fence"]:
        if language == "text":
            assert not_printed(text, printed) == [], printed
        elif language == "sh":
            run_commands(text)
        elif language == "csv":
            download_synthetic_files(text)
        elif file := re.match(r"# (in |from )?(\S+\.(?:py|toml))\n", text):
            use_file(file[1], Path(file[2]), text)
        else:
            assert language == "python", text
            exec(text, names)
        printed = capsys.readouterr().out


def download_synthetic_files(meter_head):
    """The two files that the reader brings. The meter's goes on from the rows that the guide shows."""
    hours = [dt.datetime(2025, 3, 3) + dt.timedelta(hours=hour) for hour in range(96)]
    readings = [f"{time:%d.%m.%Y %H:%M};{20_000 + 200 * time.hour},0\n" for time in hours[2:]]
    Path("town/meter.csv").write_text(meter_head + "".join(readings))
    prices = [
        f"{time - dt.timedelta(hours=1)};{time};{area};{(7 * time.hour + 40 * time.day) % 150},50\n"
        for time in hours
        for area in ("DK1", "DK2")
    ]
    Path("town/Elspotprices.csv").write_text("HourUTC;HourDK;PriceArea;SpotPriceEUR\n" + "".join(prices))


@pytest.mark.parametrize("page", PROMISED_FILES)
def test_page_can_be_followed(page, capsys):
    if "pypsa" in page:
        pytest.importorskip("pypsa")
    follow(page, capsys)
    assert [name for name in PROMISED_FILES[page] if not Path(name).exists()] == []


def test_a_stale_figure_is_found():
    assert not_printed("Losses   18,000\n...\nCost 792,000", "Losses 18,000\nCost 792,100") == ["Cost 792,000"]
