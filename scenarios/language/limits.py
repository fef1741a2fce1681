"""The largest inputs that heatbid takes. Each is far above real use, so a larger one is a mistake."""

from simulator.support.errors import InputError

MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 500_000_000  # an xlsx workbook is a zip archive
MAX_CELLS = 30_000_000
MAX_STEPS = 2_000_000  # 57 years of quarter-hours
MAX_UNITS = 10_000
MAX_ZONES = 1_000


def check_limit(place: str, what: str, count: int, limit: int) -> None:
    """Refuse `count` of `what` (a plural, such as "units") beyond `limit`."""
    if count > limit:
        raise InputError(f"{place}: {count:,} {what} is more than the limit of {limit:,}; use a smaller part")
