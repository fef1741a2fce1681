"""Weeks and months that are dated by their last day, as pandas and many publishers date them."""

import numpy as np

from scenarios.series.stamps import DAY_S

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ONE_DAY, ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_NEAR_MIDNIGHT_S = 3 * 3600  # a European midnight, written in UTC


def _days(wall_s: np.ndarray) -> np.ndarray:
    return (wall_s + _NEAR_MIDNIGHT_S) // DAY_S


def _months(wall_s: np.ndarray) -> np.ndarray:
    return _days(wall_s).astype("datetime64[D]").astype("datetime64[M]")


def _are_apart(wall_s: np.ndarray, days: int) -> bool:
    distances_s = np.diff(np.unique(wall_s))
    return bool(len(distances_s) and distances_s.min() >= days * DAY_S - 3600)


def are_month_starts(wall_s: np.ndarray) -> bool:
    """Whether rows a month or more apart each stand on the first of a month."""
    return _are_apart(wall_s, 28) and bool((_days(wall_s).astype("datetime64[D]") == _months(wall_s)).all())


def are_month_ends(wall_s: np.ndarray) -> bool:
    """Whether rows a month or more apart each stand on a month's last day, or last trading day."""
    if not _are_apart(wall_s, 25):
        return False
    next_days = (_days(wall_s) + 1).astype("datetime64[D]")
    weekdays_left = np.busday_count(next_days, (_months(wall_s) + ONE_MONTH).astype("datetime64[D]"))
    return bool((weekdays_left <= 1).all())  # one may be a holiday


def shared_weekday(wall_s: np.ndarray) -> str | None:
    """The weekday of rows that are whole weeks apart."""
    if not _are_apart(wall_s, 7) or are_month_starts(wall_s) or are_month_ends(wall_s):
        return None
    weekdays = np.unique((_days(wall_s) + 3) % 7)
    return WEEKDAYS[weekdays[0]] if len(weekdays) == 1 else None


def likely_last_day(wall_s: np.ndarray) -> str | None:
    """The day that all rows stand on, if it is one that usually ends a period."""
    if are_month_ends(wall_s):
        return "the last day of its month"
    return f"a {weekday}" if (weekday := shared_weekday(wall_s)) in WEEKDAYS[4:] else None


def periods_up_to(wall_s: np.ndarray, includes_day: bool) -> tuple[np.ndarray, np.ndarray] | None:
    """The starts and ends, on the clock, of the weeks or months that end at these times. None for other rows.

    A month that ends on a first ends as that day begins. Whether a week holds its day is up to `includes_day`.
    """
    past_midnight_s = wall_s - _days(wall_s) * DAY_S
    shift_s = np.where(past_midnight_s <= _NEAR_MIDNIGHT_S, past_midnight_s, 0)
    if (are_last_days := are_month_ends(wall_s)) or are_month_starts(wall_s):
        ends = _months(wall_s) + ONE_MONTH * int(are_last_days)
        starts = ends - np.diff(np.unique(ends)).min()
        starts_s, ends_s = (edges.astype("datetime64[s]").astype(np.int64) for edges in (starts, ends))
    elif includes_day and shared_weekday(wall_s):
        ends_s = (_days(wall_s) + 1) * DAY_S
        starts_s = ends_s - np.diff(np.unique(ends_s)).min()
    else:
        return None
    return _meeting(starts_s, ends_s, shift_s), ends_s + shift_s


def _meeting(starts_s: np.ndarray, ends_s: np.ndarray, shift_s: np.ndarray) -> np.ndarray:
    """Local midnights that are written in UTC move with summer time, so a start moves as the end before it did."""
    shift_at = dict(zip(ends_s.tolist(), shift_s.tolist(), strict=True))
    return np.array([start + shift_at.get(start, own) for start, own in zip(starts_s.tolist(), shift_s, strict=True)])
