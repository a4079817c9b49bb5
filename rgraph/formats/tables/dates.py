"""Dates in text, whichever order their day, month and year come in."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from rgraph.formats.tables.options import DATE_ORDERS

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"{_WEEKDAY}{_PART}[-/., 年]+{_PART}[-/., 月]+{_PART}[.日]?"
    r"(?:(?:t|,? )(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
_CENTURY_TURNS = 69  # as in POSIX, '68 is 2068 and '69 is 1969


@lru_cache(maxsize=2**14)
def readings(text: str) -> dict[str, datetime]:
    """The date in each order that fits. One that states its order has the same value in all.

    >>> {order: date.month for order, date in readings("03/04/2021").items()}
    {'dmy': 4, 'mdy': 3}
    """
    if re.match(r"\d{4}-\d\d-\d\d|(19|20)\d{6}(T|$)", text):
        with suppress(ValueError):
            return dict.fromkeys(DATE_ORDERS, datetime.fromisoformat(text))
    if not (match := _DATE.fullmatch(" ".join(text.lower().split()))):
        return {}
    parts = match.group(1, 2, 3)
    found = {}
    for order in DATE_ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError, OverflowError):
                date = datetime(_year(year), _MONTH_NUMBERS.get(month) or int(month), int(day))
                found[order] = _with_clock(date, match)
    named = any(part.isalpha() for part in parts)
    if named and "dmy" in found:  # 03-Apr-21 is a spreadsheet's format, and means one thing
        return dict.fromkeys(DATE_ORDERS, found["dmy"])
    if len(found) == 1 and (named or len(parts[0]) == 4):
        return dict.fromkeys(DATE_ORDERS, *found.values())
    return found


def fitting_orders(column: Sequence[dict[str, datetime]]) -> list[str]:
    """The orders in which the most dates can be read."""
    votes = Counter(order for found in column for order in found)
    return [order for order in DATE_ORDERS if votes[order] == max(votes.values(), default=0)]


def hours_since_1970(date: datetime) -> float:
    return (date - datetime(1970, 1, 1, tzinfo=UTC if date.tzinfo else None)) / timedelta(hours=1)


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) == 4 else year + (1900 if year >= _CENTURY_TURNS else 2000)


def _with_clock(date: datetime, match: re.Match[str]) -> datetime:
    hour, minute, second, half, zone = match.group(4, 5, 6, 7, 8)
    if hour is None:
        return date
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if hours > (12 if half else 24) or int(minute) > 59 or seconds >= 61:
        raise ValueError("no such time of day")
    if half:
        hours = hours % 12 + 12 * (half == "pm")
    date += timedelta(hours=hours, minutes=int(minute), seconds=seconds)
    if zone is None or zone.isalpha():
        return date.replace(tzinfo=UTC) if zone else date
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return date.replace(tzinfo=timezone(-offset if zone[0] == "-" else offset))
