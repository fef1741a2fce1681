"""A network's snapshots as whole market days."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from scenarios.language import limits
from scenarios.networks.account import ImportAccount
from simulator.support.arrays import Ints
from simulator.support.errors import InputError
from simulator.world.system import Calendar

_DAY_MINUTES = 1440
_UNDATED_START = pd.Timestamp("2025-01-01")


@dataclass(frozen=True, eq=False)
class Snapshots:
    calendar: Calendar
    of_step: Ints  # the snapshot that each step takes its values from
    hours: float | None  # of each snapshot, if they are all as long


def read_snapshots(network: Any, timezone: str | None, account: ImportAccount) -> Snapshots:
    """PyPSA's times are UTC. Without `timezone`, a day starts at the first snapshot's time of day."""
    index = network.snapshots
    if isinstance(index, pd.MultiIndex) or network.has_scenarios:
        raise InputError(f"{account.place}: has investment periods or scenarios; export a network of just one")
    minutes = _lengths_minutes(network, account)
    step_minutes = math.gcd(_DAY_MINUTES, *minutes.tolist())
    limits.check_limit(account.place, "steps", int(minutes.sum()) // step_minutes, limits.MAX_STEPS)
    of_step = np.repeat(np.arange(len(index)), minutes // step_minutes)
    if len(of_step) > len(index):
        account.assume(f"snapshots are cut into steps of {step_minutes} minutes, as a day needs equal steps")

    if isinstance(index, pd.DatetimeIndex):
        first = index[0].tz_localize("UTC") if index.tz is None else index[0]
    else:
        first = _UNDATED_START.tz_localize(_zone(timezone or "UTC", account))
        account.assume(f"the snapshots have no dates, so the first day is called {first.date()}")
    timezone = timezone or _starting_at_midnight(first, account)
    if minutes.sum() < _DAY_MINUTES and _DAY_MINUTES % minutes.sum() == 0:
        repeats = _DAY_MINUTES // minutes.sum()
        of_step = np.tile(of_step, repeats)
        account.assume(f"the snapshots are run {repeats} times to fill a day, so totals are {repeats} times PyPSA's")

    calendar = _whole_days(first, len(of_step), step_minutes, timezone, account)
    skipped = (calendar.midnights_s[0] - int(first.timestamp())) // (60 * step_minutes)
    if outside := len(of_step) - len(calendar.times):
        problem = f"{outside * step_minutes / 60:g} h lie outside whole days in {timezone}"
        account.refuse("", "snapshots", problem, "they are dropped")
    hours = float(minutes[0] / 60) if (minutes == minutes[0]).all() else None
    return Snapshots(calendar, of_step[skipped : skipped + len(calendar.times)], hours)


def _lengths_minutes(network: Any, account: ImportAccount) -> Ints:
    weights = network.snapshot_weightings[["stores", "objective", "generators"]].to_numpy(float) * 60
    minutes = weights[:, 0].copy()
    if isinstance(network.snapshots, pd.DatetimeIndex) and len(minutes) > 1:
        apart = np.diff(network.snapshots.to_numpy("datetime64[s]")).astype(float) / 60
        if (apart == apart[0]).all() and not np.allclose(apart, minutes[:-1]):
            minutes[:] = apart[0]
        elif not np.allclose(apart, minutes[:-1]):
            at = network.snapshots[int(np.isclose(apart, minutes[:-1]).argmin())]
            raise InputError(
                f"{account.place}: the snapshot after {at} does not begin where its snapshot_weightings end it; "
                "heatbid runs one unbroken period, so cut the network to one"
            )
    if not len(minutes) or not (np.allclose(minutes, minutes.round()) and 1 <= minutes.min() <= minutes.max() < 1e7):
        raise InputError(f"{account.place}: snapshots must rise, and their snapshot_weightings be whole minutes")
    if not np.allclose(weights, minutes[:, None]):
        problem = "snapshot_weightings differ from the hours that the snapshots last"
        account.refuse("", "snapshot_weightings", problem, "each counts for its hours")
    return minutes.round().astype(np.int64)


def _zone(timezone: str, account: ImportAccount) -> ZoneInfo:
    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, OSError, TypeError):
        raise InputError(f"{account.place}: {timezone!r} is no time zone; give one like Europe/Copenhagen") from None


def _starting_at_midnight(first: pd.Timestamp, account: ImportAccount) -> str:
    first = first.tz_convert("UTC")
    if first.hour == 0 or first.minute:
        return "UTC"
    timezone = f"Etc/GMT{(first.hour + 12) % 24 - 12:+d}"
    account.assume(f"days start at {first:%H:%M} UTC, as the snapshots do; --timezone names the market's own clock")
    return timezone


def _whole_days(first: pd.Timestamp, steps: int, step_minutes: int, timezone: str, account: ImportAccount) -> Calendar:
    begin = first.tz_convert(_zone(timezone, account))
    end = begin + pd.Timedelta(minutes=steps * step_minutes)
    start = begin.date() + dt.timedelta(days=begin.time() != dt.time())
    calendar = Calendar(start, (end.date() - start).days, timezone, step_minutes)
    if calendar.days < 1 or ((calendar.midnights_s - int(first.timestamp())) % (60 * step_minutes)).any():
        raise InputError(
            f"{account.place}: the snapshots from {begin} to {end} make no whole days in {timezone}; give the network "
            "whole days, or set another --timezone"
        )
    return calendar
