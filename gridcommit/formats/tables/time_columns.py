"""Which columns of a table of series tell its times, and whose clocks they follow."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from gridcommit.formats.tables.measures import words_of
from gridcommit.formats.tables.sheet import Row, folded

_ROLES = {
    "time": "time timestamp datetime start starttime periodstart intervalstart hourbeginning hb localtime mtu "
    "datetimebeginning intervalbeginning timeinterval startdatetime",
    "ending": "hourending he end endtime periodending intervalending hrend hourend intervalend periodend hournumber "
    "timeatendofhour timestamphourending datetimeending",
    "hour": "hour",
    "period": "period",
    "date": "date operday operatingday operatingdate deliverydate datadate tradedate tradingday tradingdate flowdate "
    "gasday marketday localdate",
    "year": "year",
    "month": "month",
    "day": "day",
    "period_h": "periodh",
    "mark": "dstflag repeatedhourflag",
}
_ROLE_BY_HEADER = {header: role for role, headers in _ROLES.items() for header in headers.split()}
_ZONE_WORDS = {
    "UTC": "utc gmt",
    "America/New_York": "ept edt",
    "America/Chicago": "cpt cdt",
    "America/Denver": "mpt mdt",
    "America/Los_Angeles": "ppt pdt",
    "Etc/GMT+5": "est",
    "Etc/GMT+6": "cst",
    "Etc/GMT+7": "mst",
    "Etc/GMT+8": "pst",
    "Europe/Brussels": "cet cest",
    "Europe/Athens": "eet eest",
    "Europe/London": "wet west bst",
}
_DASH = re.compile(" [-\u2013] ")
_ZONE_BY_WORD = {word: zone for zone, words in _ZONE_WORDS.items() for word in words.split()}


@lru_cache(4096)
def _role_and_zone(header: str) -> tuple[str | None, str | None]:
    if header.startswith('"') or len(header) > 80:
        return None, None
    if role := _ROLE_BY_HEADER.get(folded(header)):
        return role, None
    words = words_of(header)
    zones = [_ZONE_BY_WORD[word] for word in words if word in _ZONE_BY_WORD]
    rest = "".join(word for word in words if word not in _ZONE_BY_WORD and word not in ("per", "local"))
    role = _ROLE_BY_HEADER.get(rest)
    # Of two names, as in GMT/BST, the second says that the clocks change.
    return (role, next(reversed(zones), None)) if role in ("time", "ending", "hour", "date") else (None, None)


def role_of(header: str) -> str | None:
    """The part that a column of this name plays in telling the time. A quoted name plays none."""
    return _role_and_zone(header)[0]


def zone_of(header: str) -> str | None:
    return _role_and_zone(header)[1]


def with_zone_of(header: str, name: str) -> str:
    """Another name for a column of times, with the zone that its header gives."""
    zones = [word for word in words_of(header) if word in _ZONE_BY_WORD]
    return name if zone_of(name) else " ".join([name, *zones])


def columns_by_role(headers: dict[int, str]) -> dict[str, int]:
    """The first of each role. Times in UTC come before all others, since they are never in doubt."""
    in_utc = {c: h for c, h in headers.items() if zone_of(h) == "UTC" and role_of(h) in ("time", "ending")}
    timed = {c: h for c, h in headers.items() if not (in_utc and role_of(h) in ("time", "ending"))} | in_utc
    roles = {role: column for column, header in reversed(timed.items()) if (role := role_of(header))}
    if "day" in roles and not roles.keys() & {"date", "month"}:
        roles["date"] = roles.pop("day")
    return roles


def cut_spans(rows: list[Row], headers: dict[int, str]) -> None:
    """Cut each time that is a span, `00:00 - 01:00`, to the end that its header names."""
    sides = {column: int(role_of(h) == "ending") for column, h in headers.items() if role_of(h) in ("time", "ending")}
    for column, side in sides.items():
        for row in rows if rows and _DASH.search(str(rows[0].cell(column))) else ():
            if len(ends := _DASH.split(str(row.cell(column)))) == 2:
                row.cells[column] = ends[side]


def zone_that_shows(times: Sequence[datetime]) -> str | None:
    """A zone whose clocks show these times, each of which has its UTC offset."""

    def shows(zone: ZoneInfo, at: datetime) -> bool:
        # An hour that ends as the clocks change is labelled by either.
        return at.utcoffset() in [(at - timedelta(seconds=back)).astimezone(zone).utcoffset() for back in (0, 1)]

    hours = round((times[0].utcoffset() or timedelta()).total_seconds() / 3600)
    for name in [*(zone for zone in _ZONE_WORDS if not zone.startswith("Etc")), f"Etc/GMT{-hours:+}"]:
        if -12 <= hours <= 14 and all(shows(ZoneInfo(name), at) for at in times):
            return name
    return None
