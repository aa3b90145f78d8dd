"""Decide which column labels the rows, which columns annotate them, and which hold the values.

A column of numbers is set aside only when its name and its values agree, so that a sample of whole-number
counts, or a term such as "length", is never lost.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cureda._support.wording import listed
from cureda.errors import InputError
from cureda.io.declaring import NONE
from cureda.io.grid import names as known
from cureda.io.grid.columns import Columns
from cureda.io.grid.measures import split_name
from cureda.io.grid.quantities import Choice, choose_quantity, differ_in_kind
from cureda.io.grid.subjects import subjects_of_axes

_MANY_COLUMNS = 20
_MOST_CODES = 20
_MOST_SCORES = 30
_CLASS_WORDS = ("class", "label", "target", "category", "prediction", "y")
_ENOUGH_ROWS = 20
"""With fewer rows than this, values that look like identifiers may do so by chance."""


@dataclass(frozen=True)
class Roles:
    """Positions of columns. Those that are wholly empty and have no name appear nowhere."""

    label: int | None
    annotations: list[int]
    values: list[int]
    choice: Choice


def _stem(columns: Columns, column: int) -> str:
    """A name without its digits, which s1 and s2 share."""
    return re.sub(r"[0-9]+", "", columns.squashed[column])


def _counts_rows(columns: Columns, column: int) -> bool:
    values = columns.values[column]
    return values[0] in (0, 1) and bool(np.all(values == values[0] + np.arange(len(values))))


def _is_positive_whole(columns: Columns, column: int) -> bool:
    return columns.is_whole(column) and bool(np.mean(columns.present(column) > 0) > 0.9)


def _is_key(columns: Columns, column: int) -> bool:
    """Whether a column is of whole numbers, none negative and all different."""
    values = columns.values[column]
    return bool(np.all(values >= 0)) and columns.is_whole(column) and len(np.unique(values)) == len(values)


def _is_unlike_the_rest(columns: Columns, column: int, numeric: list[int]) -> bool:
    """Whether it could be a key, and the other columns are clearly of another kind and named otherwise."""
    others = [other for other in numeric[:: len(numeric) // 30 + 1] if other != column]
    if len(columns.grid) < _ENOUGH_ROWS or not others or not _is_key(columns, column):
        return False
    stems = [_stem(columns, c) for c in (column, *others)]
    if columns.grid.has_header and stems[0] in stems[1:]:
        return False
    fractional = not any(map(columns.is_whole, others))
    return fractional or all(
        len(np.unique(columns.values[other])) < len(columns.grid) / 2 for other in others
    )


def _is_vocabulary(columns: Columns, numeric: list[int]) -> bool:
    """Whether the columns are terms, so that "id", "start" or "class" may be just another word."""
    sampled = numeric[:: len(numeric) // 50 + 1]
    words = sum(columns.grid.names[c].isalpha() and columns.grid.names[c].islower() for c in sampled)
    return len(numeric) > 3 and words > 0.7 * len(sampled) and np.mean(columns.values[sampled] == 0) > 0.25


def _first_column_labels(columns: Columns, numeric: list[int]) -> bool:
    """Whether a first column of numbers holds labels."""
    grid, name = columns.grid, columns.grid.names[0]
    if len(columns) == 1:
        return False
    start = [grid.cell(row, 0) for row in range(min(len(grid), 30))]
    if any(re.fullmatch(r"0[0-9]+", cell) for cell in start) or (grid.has_header and not name):
        return True
    if known.names_labels(name):
        has_sibling = _stem(columns, 0) == _stem(columns, 1)  # As in "id", "id2".
        repeats = columns.distinct(0) < len(grid) / 2 or np.sum(columns.values[0] == 0) > 1
        subject = known.subject_of(name)
        if known.names_identifiers(name) or (subject and subject.noun in ("gene", "probe", "clone", "term")):
            return not has_sibling and not (repeats and _is_vocabulary(columns, numeric))
        return not has_sibling and not repeats and columns.is_whole(0)
    if known.SCALE.match(columns.squashed[0]) and np.all(np.diff(columns.values[0]) > 0):
        return True
    if _counts_rows(columns, 0):
        named = (
            name
            and known.ROW_NUMBER.match(columns.squashed[0])
            and not re.fullmatch(r"[xv]?2", columns.squashed[1])
        )
        return bool(named) or len(grid) >= _ENOUGH_ROWS
    return _is_unlike_the_rest(columns, 0, numeric)


def _guess_label(columns: Columns, texts: list[int], numeric: list[int]) -> int | None:
    count = len(columns.grid)

    def is_distinct(column: int) -> bool:
        return columns.distinct(column) > count / 2

    first = min(texts + numeric, default=0)
    if first == 0 and first in numeric and _first_column_labels(columns, numeric):
        return 1 if 1 in texts and _counts_rows(columns, 0) and columns.distinct(1) > 0.9 * count else 0
    if first in texts and (known.names_labels(columns.grid.names[first]) or is_distinct(first)):
        return first
    ends = sorted({*texts, *numeric[:10], *numeric[-1:]} - {0})
    named = [c for c in ends if known.names_labels(columns.grid.names[c])]
    # A column of numbers is a fallback only where text says that the table has labels, or its name does.
    sure = [c for c in named if c in texts or (_is_key(columns, c) and _names_rows(columns, c))]
    unnamed = [
        c for c in texts if not any(p.match(columns.squashed[c]) for p in (known.CHROMOSOME, known.GROUP))
    ]
    grouping = first not in texts or known.GROUP.match(columns.squashed[first])
    return next(filter(is_distinct, sure + unnamed), None if grouping else first)


def _rows_are_features(columns: Columns) -> bool:
    subject = known.subject_of(columns.grid.names[0]) or known.subject_of_labels([columns.grid.cell(0, 0)])
    return subject is not None and subject.is_feature


def _names_rows(columns: Columns, column: int) -> bool:
    """Whether the name says that a column of numbers identifies the rows, and cannot be a sample's."""
    name = columns.grid.names[column]
    if known.names_identifiers(name):
        return True
    if (subject := known.subject_of(name)) is None:
        return False
    if subject.is_feature:
        return subject.noun in ("gene", "probe") and columns.distinct(column) > 0.9 * len(columns.grid)
    first = known.subject_of(columns.grid.names[0])
    return first is not None and not first.is_feature


def _is_place(columns: Columns, column: int) -> bool:
    squashed = columns.squashed[column]
    if known.VAGUE_PLACE.match(squashed):
        return any(known.CHROMOSOME.match(other) or other == "start" for other in columns.squashed[:12])
    return bool(known.PLACE.match(squashed))


def _is_text(columns: Columns, column: int) -> bool:
    """Whether a column is text. One with a few typos is not, so that they are reported."""
    numbers, words = columns.numbers[column], columns.words(column)
    name, squashed = columns.grid.names[column], columns.squashed[column]
    if numbers and not words:
        return False
    labelling = known.names_identifiers(name) or (column == 0 and known.names_labels(name))
    if labelling or known.CHROMOSOME.match(squashed) or known.DESCRIPTIVE.match(squashed):
        return True
    if not words:
        return column == 0 and not columns.is_empty(0)  # Labels such as "NA" and "null".
    if _is_place(columns, column):
        return True
    codes = known.GROUP.match(squashed) or known.COVARIATE.match(squashed)  # Such as the stages 1, 2 and 2b.
    if codes and not _rows_are_features(columns) and columns.distinct(column) <= _MOST_CODES:
        return True
    if column == 0 and len(columns) > 1:
        return bool(not numbers or words > numbers or columns.is_whole(0)) and not _has_typo(columns)
    if not numbers:
        beside = [c for c in (column - 1, column + 1) if 0 < c < len(columns) and columns.numbers[c]]
        among_numbers = len(beside) == 2 or any(_stem(columns, c) == _stem(columns, column) for c in beside)
        odd = columns.odd_cells(column)
        other_mark = all(re.fullmatch(r"-?[0-9]+[.,][0-9]+", cell) for cell in odd)
        return not (other_mark or (among_numbers and columns.is_garbled(column)))
    return numbers < words and not columns.is_garbled(column) and len(set(columns.odd_cells(column))) > 2


def _has_typo(columns: Columns) -> bool:
    """Whether a first column of whole numbers and a few other cells is a sample, rather than mixed labels."""
    name, numbers = columns.grid.names[0], columns.present(0)
    if len(numbers) <= columns.words(0) or (columns.grid.has_header and not name):
        return False
    stems = {_stem(columns, 0), _stem(columns, 1)}
    return len(np.unique(numbers)) < len(numbers) * 0.9 or (len(stems) == 1 and columns.is_garbled(0))


def _edges(numeric: list[int], qualifies: Callable[[int], bool]) -> list[int]:
    """The qualifying columns at either end of the numbers."""
    found = []
    for side in (numeric, numeric[::-1]):
        for column in side:
            if not qualifies(column):
                break
            found.append(column)
    return found


def _descriptive_numbers(columns: Columns, numeric: list[int]) -> list[int]:
    """Identifiers, positions, lengths and class codes."""
    vocabulary = _is_vocabulary(columns, numeric)
    count = len(columns.grid)

    def qualifies(column: int) -> bool:
        name, squashed = columns.grid.names[column], columns.squashed[column]
        if not columns.numbers[column] or (squashed[-1:].isdigit() and not squashed.startswith("unnamed")):
            return False
        if known.names_labels(name) and _names_rows(columns, column):
            varied = len(np.unique(columns.present(column))) > columns.numbers[column] / 2
            return _is_positive_whole(columns, column) and (varied or not vocabulary)
        if _is_place(columns, column):
            in_bases = np.median(columns.present(column)) >= 20 or "gc" in squashed
            plausible = in_bases or (columns.is_whole(column) and not vocabulary)
            return bool(plausible and np.mean(columns.present(column) > 0) > 0.6)
        if known.CHROMOSOME.match(squashed):
            return columns.is_whole(column) and bool(np.all(columns.present(column) != 0))
        if name and known.ROW_NUMBER.match(squashed) and not re.fullmatch(r"[xv]?1", squashed):
            return count > 2 and _counts_rows(columns, column)
        return bool(known.CLUSTER_WEIGHT.match(squashed))

    def is_code(column: int) -> bool:
        squashed = columns.squashed[column]
        if vocabulary:
            around = [columns.grid.names[c] for c in (numeric[:3] if column <= numeric[1] else numeric[-3:])]
            name = columns.grid.names[column]
            if not (name.isalpha() and name.islower()):  # Such as class_label or Category, among words.
                return bool(known.GROUP.match(squashed) or squashed in _CLASS_WORDS) and columns.is_whole(
                    column
                )
            return squashed in _CLASS_WORDS and around != sorted(around)
        if _rows_are_features(columns):  # Then "tumour" and "treatment" are samples.
            return False
        if known.GROUP.match(squashed):
            levels = columns.distinct(column)
            neighbour = numeric[len(numeric) // 2]
            named = squashed in ("class", "label", "classlabel", "target", "group")
            unlike = named or columns.distinct(neighbour) > 4 * levels
            return unlike and columns.is_whole(column) and levels <= min(max(count / 2, 2), _MOST_CODES)
        return len(numeric) > _MANY_COLUMNS and bool(known.COVARIATE.match(squashed))

    found = set(_edges(numeric, lambda column: qualifies(column) or is_code(column)))
    if not vocabulary:
        found.update(filter(qualifies, numeric))
    return sorted(found)


def _test_results(columns: Columns, numeric: list[int]) -> list[int]:
    """P-values, and the fold changes and statistics that come with them."""
    tests = [c for c in numeric if known.TEST_RESULT.search(columns.grid.names[c])]
    tests = [c for c in tests if np.all(columns.present(c) <= 1) and np.all(columns.present(c) >= 0)]
    extras = [c for c in numeric if known.EFFECT.match(columns.squashed[c])]
    if tests and extras:
        extras += [c for c in numeric if known.TEST_STATISTIC.match(columns.squashed[c])]
    # A table of nothing but fold changes is about them.
    return sorted({*tests, *extras}) if len(numeric) - len({*tests, *extras}) >= 2 else tests


def is_summary(name: str, values: np.ndarray, parts: np.ndarray) -> bool:
    """Whether `values` is what its name says: the total or the mean of `parts` along their first axis."""
    squashed = known.squash(name)
    if len(parts) < 2 or not (known.TOTAL.match(squashed) or known.MEAN.match(squashed)):
        return False
    with np.errstate(all="ignore"):
        expected = np.nansum(parts, axis=0)
        if known.MEAN.match(squashed):
            expected = expected / np.sum(~np.isnan(parts), axis=0)
        whole = known.TOTAL.match(squashed) and np.all(expected == np.round(expected))
        slack = 0 if whole else 0.01 * np.abs(expected) + 0.006
        given = ~np.isnan(values)  # A sum over a missing value is often left out.
        agrees = (np.abs(values - expected) <= slack)[given]
        return bool(np.any(values[given] != 0) and np.mean(agrees) > 0.9)


def _summaries(columns: Columns, numeric: list[int]) -> list[int]:
    def is_named_so(column: int) -> bool:
        return any(
            pattern.match(columns.squashed[column]) for pattern in (known.TOTAL, known.MEAN, known.SPREAD)
        )

    if not (named := sorted(set(_edges(numeric, is_named_so)))):
        return []
    parts = columns.values[[column for column in numeric if column not in named]]
    return named if any(is_summary(columns.grid.names[c], columns.values[c], parts) for c in named) else []


def _scores(columns: Columns, numeric: list[int]) -> list[int]:
    """Columns about a gene or protein as a whole, such as its score or its number of peptides."""
    names = columns.grid.names
    ends = sorted({*numeric[:_MOST_SCORES], *numeric[-_MOST_SCORES:]})
    named = [column for column in ends if (parts := split_name(names[column])) and not parts[1]]
    rest = [column for column in numeric if column not in named]
    # A short name such as SD or CoV may well be a sample's.
    scores = [c for c in named if len(names[c]) > 6 or differ_in_kind(columns, [c], rest)]
    return scores if len(rest) > 1 else []


def _guess_annotations(columns: Columns, numeric: list[int]) -> list[int]:
    aside: list[int] = []
    for find in (_descriptive_numbers, _test_results, _summaries):
        found = find(columns, numeric)
        if len(found) < len(numeric):
            aside += found
            numeric = sorted(set(numeric) - set(found))
    return aside


def _note_guesses(columns: Columns, aside: list[int], values: list[int]) -> None:
    titles, job = columns.grid.titles, columns.job
    if aside:
        job.note(
            "Set aside as annotations, because they look like identifiers, positions, codes or statistics: "
            f"{listed([titles[column] for column in aside])}."
        )
    for column in {*values[:3], *values[-2:]}:
        if _is_unlike_the_rest(columns, column, values):
            job.note(
                f"Column {titles[column]!r} is analysed, but unlike the others it holds whole numbers that "
                "are all different. If they are identifiers, add it to the option annotation_columns."
            )


def _choose_values(columns: Columns, label: int | None, numeric: list[int]) -> Choice:
    """Among the columns of numbers that are left, those of one quantity."""
    grid, options = columns.grid, columns.job.options
    subject = subject_of_rows(columns, label, numeric)
    axis = options.feature_axis
    in_rows = subject is None or subject.is_feature
    if not numeric or grid.rows_are_samples or (not in_rows and options.quantity is None and axis != "rows"):
        return Choice(numeric)
    of_features = subject is not None and subject.is_feature and subject.kind != "text"
    if of_features and options.annotation_columns is None:
        scores = _scores(columns, numeric)
        numeric = [column for column in numeric if column not in scores]
    return choose_quantity(columns, numeric, of_features=of_features)


def subject_of_rows(columns: Columns, label: int | None, values: list[int]) -> known.Subject | None:
    grid = columns.grid
    corner = "" if label is None else grid.names[label]
    rows = [] if label is None else grid.texts(label, step=len(grid) // 500 + 1)
    down, across = subjects_of_axes(corner, rows, [grid.names[c] for c in values[:: len(values) // 400 + 1]])
    if down is None and across is not None:
        return known.Subject(not across.is_feature, across.kind, "feature")
    return down


def _choose_label(columns: Columns, texts: list[int], numeric: list[int]) -> int | None:
    grid, options = columns.grid, columns.job.options
    if options.label_column is not None:
        has_none = options.label_column == NONE and NONE not in grid.titles
        return None if has_none else grid.find([options.label_column], "label_column")[0]
    if grid.label_column is not None:
        second = grid.label_column == 0 and grid.annotation_columns is None and 1 in texts
        numbered = second and _counts_rows(columns, 0) and columns.distinct(1) > 0.9 * len(grid)
        return 1 if numbered else grid.label_column
    wanted = set(grid.find(options.value_columns or (), "value_columns"))
    label = _guess_label(
        columns, [c for c in texts if c not in wanted], [c for c in numeric if c not in wanted]
    )
    if label is None:
        columns.job.note("No column looks like labels, so the rows are numbered.")
    else:
        header = ", and the columns by the header" if grid.has_header else ""
        columns.job.note(f"The rows are labelled by {grid.titles[label]!r}{header}.")
    return label


def split_text_from_numbers(columns: Columns) -> tuple[list[int], list[int]]:
    names, filled = columns.grid.names, columns.numbers > 0
    present = [c for c in range(len(columns)) if names[c] or filled[c] or not columns.is_empty(c)]
    texts = {c for c in present if _is_text(columns, c)}
    return sorted(texts), [c for c in present if c not in texts]


def assign_roles(columns: Columns) -> Roles:
    """Give each column its role, by the options, by the format, or else by a guess that is noted."""
    grid, job, options = columns.grid, columns.job, columns.job.options
    texts, numeric = split_text_from_numbers(columns)
    if not columns.numbers[numeric[numeric[:1] == [0] :]].any():
        if truths := [column for column in texts if columns.read_truth(column)]:
            job.note("TRUE and FALSE were read as 1 and 0.")
        texts, numeric = sorted(set(texts) - set(truths)), sorted(numeric + truths)
    label = _choose_label(columns, texts, numeric)
    rest = [column for column in sorted(texts + numeric) if column != label]
    numeric = [column for column in numeric if column != label]

    aside = set(grid.find(options.annotation_columns or (), "annotation_columns"))
    is_guess = False
    if options.value_columns:
        aside |= set(rest) - set(grid.find(options.value_columns, "value_columns"))
    elif options.annotation_columns is not None:
        aside |= {column for column in texts if columns.words(column) > columns.numbers[column]}
    elif grid.annotation_columns is not None:
        aside = set(grid.annotation_columns)
    else:
        numbering = [0] if label == 1 and 0 in numeric and _counts_rows(columns, 0) else []
        aside, is_guess = {*texts, *numbering, *grid.set_aside}, True
        numeric = [column for column in numeric if column not in aside]
        aside.update(_guess_annotations(columns, numeric))
    choice = Choice([column for column in rest if column not in aside])
    if not options.value_columns and grid.annotation_columns is None:
        choice = _choose_values(columns, label, choice.values)
    taken = {*choice.values, *choice.left_out}
    roles = Roles(label, [column for column in rest if column not in taken], choice.values, choice)
    if is_guess:
        own = [column for column in roles.annotations if column not in choice.shared]
        if words := [grid.titles[column] for column in own if column in texts]:
            job.note(f"Set aside as annotations, because they hold text: {listed(words)}.")
        _note_guesses(columns, sorted(set(own) & set(numeric)), roles.values)
    for column in roles.values:
        if column in columns.unreadable:
            columns.read_truth(column)
    _settle(columns, roles)
    return roles


def _settle(columns: Columns, roles: Roles) -> None:
    grid, job = columns.grid, columns.job
    job.settle(
        "label_column", NONE if roles.label is None else grid.title_of(roles.label), [NONE, *grid.titles]
    )
    aside = [grid.title_of(column) for column in roles.annotations if column not in roles.choice.shared]
    job.settle("annotation_columns", aside, grid.titles)
    job.settle("value_columns", job.options.value_columns, grid.titles)
    if not columns.numbers[roles.values].any() and not any(map(columns.words, roles.values)):
        raise InputError(
            f"{job.name} has no numbers to analyse in its columns {listed(grid.titles, 5)}. "
            "If it is split wrongly, set the option separator. If it holds documents, set the option "
            "text_column. If it is a sample sheet, give it as samples, with the table that it describes."
        )
