"""How one date, one time of day and one UTC offset may be spelt."""

import datetime
import re

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_MONTH = "|".join(_MONTHS)
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? )?(\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/., ]{{1,2}}"
    rf"(\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?[-/., ]{{1,2}}(\d{{1,4}})\.?",
    re.IGNORECASE | re.ASCII,
)
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
# Markets mark the hour that is repeated in autumn as in 02X, 2*, 02:00 DST or 01:00 EST.
HOUR_MARK = r" ?\(?(dst|[ecmp][sdp]t|ae[sd]t|[cew]es?t|[x*])\)?"
_TIME = re.compile(
    r"(?:^|(?<=[ T_]))(\d\d?)(?::([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\.?)? ?"
    rf"(?:(z|utc|gmt|bst|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)|{HOUR_MARK})?$",
    re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(r"z|utc|gmt|(?:utc|gmt)?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
_END_OF_RANGE = re.compile(r"(?:(?<=:\d\d)|(?<=[AaPp][Mm])|(?<=T\))) (?:[-\u2013]|to) .*")
_DATE_IN_TEXT = re.compile(rf"(?<![\w/.-])(?:{_DATE.pattern}|{_COMPACT_DATE.pattern})(?![\d/])", _DATE.flags)


def split_stamp(cell: str) -> tuple[str, str]:
    """The date and the time of day in a cell; either may be empty. A range stands for its start."""
    text = _END_OF_RANGE.sub("", " ".join(cell.split()))
    time = _TIME.search(text)
    return (text[: time.start()].rstrip(" ,T_"), time[0]) if time else (text, "")


def looks_like_date(cell: str) -> bool:
    """Whether a cell begins with a date, whatever follows it."""
    return bool(_DATE.match(" ".join(cell.split())))


def looks_like_time(cell: str) -> bool:
    date, time = split_stamp(cell)
    return bool(time) and not date


def is_compact_date(cell: str) -> bool:
    return bool(_COMPACT_DATE.fullmatch(split_stamp(cell)[0]))


def dates_in(text: str) -> list[str]:
    """The dates in a line of prose."""
    found = (match[0] for match in _DATE_IN_TEXT.finditer(text))
    return [date for date in found if parse_date(date, "dmy") or parse_date(date, "mdy")]


def parse_date(text: str, order: str) -> datetime.date | None:
    """The date, or None if it is not one. `order` decides only what the spelling leaves open."""
    if not (found := _COMPACT_DATE.fullmatch(text) or _DATE.fullmatch(text)):
        return None
    first, second, last = parts = [part.lower() for part in found.groups()]
    if first in _MONTHS:
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second in _MONTHS and (order != "ymd" or len(last) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) != 2 else 2000 if int(year) < 69 else 1900
        date = datetime.date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if 1900 <= date.year <= 2200 else None


def parse_time(text: str) -> tuple[int, int | None, str] | None:
    """Seconds after midnight, any UTC offset in seconds and any mark; None if this is not a time of day."""
    if not (found := _TIME.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    half, zone = found[4], found[5]
    offset = parse_offset(zone) if zone else None
    if hour > (12 if half else 25) or (zone and offset is None):
        return None
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p")
    return 3600 * hour + 60 * minute + second, offset, (found[6] or "").upper()


def parse_offset(text: str) -> int | None:
    """Seconds ahead of UTC, from such spellings as Z, +01:00 and UTC-5."""
    if not (found := _OFFSET.fullmatch(text)):
        return 3600 if text.lower() == "bst" else None
    sign, hours, minutes = found.groups(default="0")
    return (-1 if sign == "-" else 1) * (3600 * int(hours) + 60 * int(minutes))
