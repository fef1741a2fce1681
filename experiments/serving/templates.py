"""The report's templates, with filters for numbers."""

from experiments.explain.wording import number
from experiments.report.templates import TEMPLATES


def signed(value: float, decimals: int = 0) -> str:
    return "+" * (round(value, decimals) > 0) + number(value, decimals)


PAGES = TEMPLATES.overlay()
PAGES.filters = {**TEMPLATES.filters, "number": number, "signed": signed}
