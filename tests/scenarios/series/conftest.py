import pytest

from scenarios.series import SeriesSource, read_series


@pytest.fixture
def write(tmp_path):
    """Save lines of text, or bytes, and return the path."""

    def write(content, name="data.csv", encoding="utf-8"):
        text = "\n".join(content) + "\n" if isinstance(content, list) else content
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    """Read lines of text as a series file."""
    return lambda content, **options: read_series(write(content), SeriesSource(file="data.csv", **options))


@pytest.fixture
def workbook(tmp_path):
    """Save rows by sheet name, and return the path."""

    def workbook(merge=None, **sheets):
        from openpyxl import Workbook

        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            if merge:
                sheet.merge_cells(merge)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook
