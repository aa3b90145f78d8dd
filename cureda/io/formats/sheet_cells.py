"""What a spreadsheet's formatting does to its cells: merged ranges, and numbers that show as dates."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

from cureda._support.wording import counted
from cureda.io.formats.sheet_extents import Span
from cureda.io.job import Job

Rows = list[list[Any]]

_TIMES = frozenset([datetime.date, datetime.datetime, datetime.time, datetime.timedelta])
_DAY = datetime.timedelta(days=1)
_OF_TIME = re.compile(r"(?i)(?<![a-z])(date|year|time|born|died|duration)s?$")
_FIRST_TYPED_YEAR = 1990


def fill_merged(rows: Rows, spans: Iterable[Span], job: Job) -> None:
    """Give each cell of a merged range the value that only its first cell stores."""
    room, count = len(rows) * len(rows[0]), 0
    for (top, left), (bottom, right) in spans:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        is_title = len(rows[top]) - rows[top].count("") == 1
        # One number across several samples is not a measurement of each.
        right = left if not isinstance(value, str) else min(right, len(rows[top]) - 1)
        covered = rows[top : bottom + 1]
        room -= len(covered) * (right - left + 1)
        if room < 0:  # Ranges that overlap, which no spreadsheet writes.
            break
        if not is_title and (len(covered) > 1 or right > left):
            count += 1
            for row in covered:
                row[left : right + 1] = [value if cell == "" else cell for cell in row[left : right + 1]]
    if count:
        job.note(f"Each cell of {counted(count, 'merged range')} was given the value that the range shows.")


def _stored_number(cell: Any, epoch: datetime.datetime, *, has_negatives: bool) -> float | None:
    """The number of days behind a date or a time, where that can be told."""
    if isinstance(cell, datetime.timedelta):
        return cell / _DAY
    if isinstance(cell, datetime.time):  # Every negative number also comes as midnight.
        days = (datetime.datetime.combine(epoch, cell) - epoch) / _DAY
        return days if days or not has_negatives else None
    moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime.combine(cell, datetime.time())
    days = (moment - epoch) / _DAY
    # Excel counts a 29 February 1900, so 59 and 60 come as the same day.
    return days if days >= 61 or epoch.year != 1899 else days - 1 if days < 60 else None


def restore_numbers(body: Rows, names: list[str], first_column: int, job: Job, *, from_1904: bool) -> None:
    """Turn back into numbers the cells that have a date's format in a column of numbers.

    A recent date far above the column's numbers stays, and is refused later: it is what a spreadsheet made of
    an entry such as 1.5, and the number is lost.
    """
    dated = {
        c
        for row in body
        if not _TIMES.isdisjoint(map(type, row))
        for c, cell in enumerate(row)
        if type(cell) in _TIMES
    }
    if not dated:
        return
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    has_negatives = any(type(cell) in (int, float) and cell < 0 for row in body for cell in row)
    restored = []
    for column in sorted(dated):
        name = names[column - first_column] if column - first_column < len(names) else ""
        numbers = [row[column] for row in body if type(row[column]) in (int, float)]
        rows = [row for row in body if type(row[column]) in _TIMES]
        years = [getattr(row[column], "year", None) for row in rows]
        # A whole column of counts in that format shows as days at the very start of the calendar.
        if _OF_TIME.search(name) or not (
            len(numbers) >= len(rows) or {epoch.year, epoch.year + 1} & set(years)
        ):
            continue
        are_whole = all(number == int(number) for number in numbers)
        for row, year in zip(rows, years, strict=True):
            days = _stored_number(row[column], epoch, has_negatives=has_negatives)
            is_recent = _FIRST_TYPED_YEAR <= (year or 0) < 2100 and len(numbers) >= len(rows)
            if days is not None and not (is_recent and (days > max(numbers) or not are_whole)):
                restored.append((row[column], days, name))
                row[column] = round(days, 8)  # Times come to the millisecond.
    if restored:
        cell, days, name = restored[0]
        job.note(
            f"Read {counted(len(restored), 'cell')} with the format of a date or time as the number stored: "
            f"{cell} in {name!r} is {round(days, 8):.15g}."
        )
