"""The rows of an HTML table. Nord Pool's yearly ".xls" files are such pages."""

from html.parser import HTMLParser

_MAX_COLUMN_SPAN = 1000  # as in browsers


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._open_cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._open_cell = None
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or ""
            self._open_cell = len(self.rows[-1])
            self.rows[-1] += [""] * (min(max(int(span), 1), _MAX_COLUMN_SPAN) if span.isdecimal() else 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open_cell = None

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None:
            self.rows[-1][self._open_cell] += data


def read_web_table(text: str) -> list[list[str]]:
    """The trimmed cells of every table row on the page."""
    parser = _TableParser()
    parser.feed(text)
    return [[" ".join(cell.split()) for cell in cells] for cells in parser.rows]
