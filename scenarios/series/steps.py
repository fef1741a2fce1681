"""How long rows last when the file gives one time for each."""

import datetime as dt

import numpy as np

from scenarios.series import zones
from scenarios.series.period_ends import ONE_DAY, ONE_MONTH
from scenarios.series.stamps import DAY_S

_MARKET_STEPS_S = (300, 600, 900, 1800, 3600)
_ROWS_TO_SHOW_A_STEP = 4


def infer_lengths(times_s: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """Each row's length, from two or more distinct ascending times. What a row leaves uncovered is a gap.

    A file may change its step, as markets did from hours to quarter-hours. A longer distance counts as a step only
    when several rows in a row keep it; otherwise rows are missing.
    """
    distances = np.diff(times_s)
    if distances.min() >= DAY_S - 3600:
        return _calendar_lengths(times_s, distances, zone)
    run_starts = np.flatnonzero(np.diff(distances, prepend=0))
    run_sizes = np.diff(run_starts, append=len(distances))
    kept_up = np.repeat(run_sizes, run_sizes) >= _ROWS_TO_SHOW_A_STEP
    shown = (distances == distances.min()) | (kept_up & np.isin(distances, _MARKET_STEPS_S))
    if (shown & kept_up).any():  # one stray time sets no step
        shown &= kept_up
    # Other rows take the step last shown, or the next where that is shorter: a gap is safer than a stretched value.
    at = np.flatnonzero(shown)
    following = np.searchsorted(at, np.arange(len(distances)))
    after, before = distances[at[following.clip(max=len(at) - 1)]], distances[at[(following - 1).clip(min=0)]]
    lengths = np.where(shown, distances, np.minimum(distances, np.minimum(before, after)))
    return np.append(lengths, lengths[-1])


def _calendar_lengths(times_s: np.ndarray, distances: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """Days and weeks vary by the hour of a clock change, and months by their days."""
    wall_s = times_s + zones.offsets(times_s, zone)
    noons = (wall_s + DAY_S // 2).astype("datetime64[s]")
    months = noons.astype("datetime64[M]")
    days = noons.astype("datetime64[D]")
    if (days + ONE_DAY == months + ONE_MONTH).all():  # from one month's last day to the next one's
        months, days = months + ONE_MONTH, days + ONE_DAY
    if (days == months).all():
        on_clock_s = ((months + np.diff(months).min()).astype("datetime64[s]") - months).astype(np.int64)
    else:
        on_clock_s = round(distances.min() / DAY_S) * DAY_S
    lengths = zones.readings(wall_s + on_clock_s, zone)[0] - times_s
    # Local days that are written in UTC still meet across a clock change.
    lengths[:-1] = np.where(distances <= lengths[:-1] + 3600, distances, lengths[:-1])
    return lengths
