"""`validate`: how each method's picks do on samples that had no part in choosing them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cureda._support import progress
from cureda._support.parameters import whole_number
from cureda._support.wording import listed
from cureda.core.classifying import confusion_of, even_subsample
from cureda.core.folds import Part, Split
from cureda.core.logistic import predict_groups
from cureda.core.picking import Items, Rules, check_counts, make_rules, resolve_items, select
from cureda.core.ridge import HeldOutFit
from cureda.core.sizing import workspace_arguments
from cureda.core.validation import BASELINES, MOST_VARIABLE, RANDOM, Trial, Validation
from cureda.core.workspace import Workspace
from cureda.errors import InputError
from cureda.linalg import Engine, parse_engine
from cureda.linalg.ties import top_indices
from cureda.matrix import Floats, Indices
from cureda.methods import MethodChoice
from cureda.methods.registry import parse_methods
from cureda.table import Table, as_table

DEFAULT_METHODS = ("deim", "stable")
_EVERY_K = 50
_MOST_CLASSIFIED = 800
_BATCH_ENTRIES = 2**20
_MOST_MEASURED = 512

Key = tuple[str, int]
Panels = dict[Key, Indices]


def tested_ks(k_max: int) -> list[int]:
    """Every k up to 50, then every 10th to 100, then every 50th."""
    return sorted(
        {k for k in (*range(1, _EVERY_K), *range(_EVERY_K, 100, 10), *range(100, k_max, 50)) if k < k_max}
        | {k_max}
    )


class _Picker:
    """Picks on one fold's training samples."""

    def __init__(
        self, part: Part, pin: Indices, exclude: Indices, svd: Engine, seed: int, k_max: int
    ) -> None:
        self.part, table = part, part.training
        self.workspace = Workspace(table, svd=svd, seed=seed, **workspace_arguments(k_max))
        self.axis = table.feature_axis
        self.pinned, self.excluded = part.places(pin), part.places(exclude)
        self.available = len(part.features) - len(self.excluded)
        options: dict[str, Any] = {f"pin_{self.axis}": self.pinned, f"exclude_{self.axis}": self.excluded}
        self.rules: Rules = make_rules(table, groups=part.groups and part.groups.take(part.known), **options)

    def by_method(self, choice: MethodChoice, ks: Sequence[int]) -> dict[int, Indices]:
        most = min(max(ks), self.available)
        if not choice.method.past_rank:
            source = self.workspace.source_for(choice, most, most)
            most = (
                min(most, source.svd.rank)
                if source.svd.knows_rank or source.svd.rank < source.svd.wanted
                else most
            )
        rules = self.rules if choice.method.joint else replace(self.rules, axes=(self.axis,))
        memo: dict[Any, Indices] = {}
        found = {}
        # Largest first, so that what a method remembers serves the smaller ones.
        for k in sorted((k for k in ks if k <= most), reverse=True):
            progress.report("Picking")
            picks = select(self.workspace, choice, rules, k, (k, k), memo=memo).picks(self.axis)
            found[k] = self.part.features[picks]
        return found

    def by_score(self, scores: Floats, ks: Sequence[int]) -> dict[int, Indices]:
        scores[np.append(self.pinned, self.excluded)] = -np.inf
        wanted = max(min(max(ks), self.available) - len(self.pinned), 0)
        order = self.part.features[np.append(self.pinned, top_indices(scores, wanted))]
        return {k: order[:k] for k in ks if k <= len(order)}


def _batches(panels: Panels) -> Iterator[tuple[Indices, dict[Key, Indices]]]:
    """Runs of panels with few features between them: those features, and each panel's places among them."""
    runs: list[tuple[set[int], list[Key]]] = []
    for key, panel in panels.items():
        own = set(panel.tolist())
        if not runs or len(runs[-1][0] | own) > max(_MOST_MEASURED, len(runs[-1][0])):
            runs.append((set(), []))
        runs[-1][0].update(own)
        runs[-1][1].append(key)
    for union, keys in runs:
        features = np.array(sorted(union), dtype=np.intp)
        yield features, {key: np.searchsorted(features, panels[key]) for key in keys}


def _classify(part: Part, values: Floats, panels: Panels, seed: int) -> dict[Key, Indices]:
    """Each panel's confusion matrix on the held-out samples."""
    assert part.groups is not None
    codes, size, rng = part.groups.codes, len(part.groups.names), np.random.default_rng(seed)
    if codes[part.new].max() < 0:
        return dict.fromkeys(panels, np.zeros((size, size), dtype=np.intp))
    known, new = (side[even_subsample(codes[side], _MOST_CLASSIFIED, rng)] for side in (part.known, part.new))
    samples = np.append(known, new)
    values, codes, training = values[:, samples], codes[samples], np.arange(len(samples)) < len(known)
    found, waiting = {}, sorted(panels, key=lambda key: len(panels[key]))
    while waiting:
        progress.report("Classifying")
        width = len(panels[waiting[-1]])
        count = max(_BATCH_ENTRIES // (max(width, size) * len(samples)), 1)
        batch, waiting = waiting[-count:], waiting[:-count]
        stack = np.zeros((len(batch), width, len(samples)))
        for layer, key in zip(stack, batch, strict=True):
            layer[: len(panels[key])] = values[panels[key]]
        for key, predicted in zip(batch, predict_groups(stack, codes, training[None]), strict=True):
            found[key] = confusion_of(codes[~training], predicted[~training], size)
    return found


@contextmanager
def _reporting(task: str, done: int, total: int) -> Iterator[None]:
    """Inner work reports as this step, so that the bar is steady and the work can still be cancelled."""
    outside = copy_context()
    progress.report(task, done, total)
    with progress.listen(lambda *_: outside.run(progress.report, task, done, total)):
        yield


class _Examination:
    """Runs the folds one by one, and keeps what each found."""

    def __init__(
        self, split: Split, choices: Mapping[str, MethodChoice], ks: Sequence[int], slow_at: int | None
    ) -> None:
        self.split, self.choices, self.ks, self.slow_at = split, choices, ks, slow_at
        self.left_out: dict[str, str] = {}
        self.picks: dict[Key, list[Indices]] = defaultdict(list)
        self.r2: dict[Key, list[float]] = defaultdict(list)
        self.confusions: dict[Key, list[Indices]] = defaultdict(list)

    def _ks(self, choice: MethodChoice) -> Sequence[int]:
        return [self.slow_at] if choice.method.slow and self.slow_at else self.ks

    def pick(self, picker: _Picker, name: str) -> Panels:
        if name in self.left_out:
            return {}
        choice = self.choices[name]
        try:
            return {(name, k): picks for k, picks in picker.by_method(choice, self._ks(choice)).items()}
        except InputError as error:
            self.left_out[name] = str(error)
            return {}

    def score(self, part: Part, fit: HeldOutFit, panels: Panels, seed: int) -> None:
        for features, places in _batches(panels):
            progress.report("Rebuilding")
            values = part.values(features)
            scores = fit.r2(values[:, part.known], values[:, part.new], list(places.values()))
            confusions = _classify(part, values, places, seed) if part.groups else {}
            for key, score in zip(places, scores, strict=True):
                self.picks[key].append(panels[key])
                self.r2[key].append(score)
            for key, confusion in confusions.items():
                self.confusions[key].append(confusion)

    def trials(self, order: Sequence[str]) -> dict[Key, Trial]:
        """Those that every fold completed."""
        keys = [key for key, picks in self.picks.items() if len(picks) == self.split.count]
        return {
            key: Trial(
                self.picks[key],
                np.array(self.r2[key]),
                np.array(self.confusions[key]) if self.split.groups else None,
            )
            for key in sorted(keys, key=lambda key: (order.index(key[0]), key[1]))
        }

    def notes(self, trials: Mapping[Key, Trial], pins_lost: Indices) -> list[str]:
        table = self.split.table
        labels = table.labels(table.feature_axis)
        notes = [*self.split.notes, *(f"{name} was left out. {why}" for name, why in self.left_out.items())]
        reached, samples = dict(trials.keys()), table.noun(table.sample_axis)
        for name, choice in self.choices.items():
            wanted = self._ks(choice)[-1]
            if name not in self.left_out and reached.get(name, 0) < wanted:
                stop = f"stops at k = {reached[name]}" if name in reached else f"cannot reach k = {wanted}"
                notes.append(f"{name} {stop}: a fold's training {samples} allow it no more picks.")
        for lost, what in ((pins_lost, "pins"), (sorted(self.split.unmeasured), "members of a list")):
            if len(lost):
                named = listed([labels[i] for i in lost], 5)
                notes.append(f"In some folds, preparation dropped these {what}: {named}.")
        return notes


def run_validation(
    table: Table,
    k_max: int,
    methods: Iterable[str] | str = DEFAULT_METHODS,
    groups: Any = None,
    folds: int = 5,
    seed: int = 0,
    *,
    steps: str | Iterable[str] = (),
    svd: str | Engine = "auto",
    pin: Items = (),
    exclude: Items = (),
    lists: Mapping[str, Items] | None = None,
    ks: Iterable[int] | None = None,
    slow_at: int | None = None,
) -> Validation:
    """`validate`, with all that it found. `table` is unprepared, and `groups` and the features refer to it.

    `ks` replaces `tested_ks(k_max)`. Slow methods run only at `slow_at`, if that is given. A list is scored
    by its prefixes, and whole.
    """
    choices, k_max = parse_methods(methods), whole_number(k_max, "k_max", 1)
    seed, engine = whole_number(seed, "seed", 0), parse_engine(svd)
    wanted = tested_ks(k_max) if ks is None else [whole_number(k, "k", 1) for k in ks]
    wanted = sorted({*wanted, *([slow_at] if slow_at else [])})
    split = Split(table, steps, groups, whole_number(folds, "folds", 2), seed)
    pins, banned = _checked_rules(split, choices, k_max, pin, exclude)
    own = _checked_lists(split.table, lists or {}, [*choices, *BASELINES])
    fixed = {
        (name, k): items[:k] for name, items in own.items() for k in {*wanted, len(items)} if k <= len(items)
    }
    exam, pins_lost = _Examination(split, choices, wanted, slow_at), pins[:0]
    task, stages = f"Testing on held-out {split.table.noun(split.table.sample_axis)}", len(choices) + 2
    # Each fold has a seed of its own, or a random method would seem to repeat its picks.
    for number, fold_seed in enumerate(
        np.random.default_rng([seed, 1]).integers(2**31, size=split.count).tolist()
    ):
        first, total = number * stages, split.count * stages
        with _reporting(task, first, total):
            part = Part(split, number)
            picker, fit = _Picker(part, pins, banned, engine, fold_seed, k_max), HeldOutFit(*part.centred())
            pins_lost = np.union1d(pins_lost, np.setdiff1d(pins, part.features))
        panels: Panels = {}
        for done, name in enumerate(choices, first + 1):
            with _reporting(task, done, total):
                panels |= exam.pick(picker, name)
        with _reporting(task, first + stages - 1, total):
            scores = (
                np.random.default_rng(fold_seed).random(len(part.features)),
                fit.training.squares("rows").copy(),
            )
            for name, score in zip((RANDOM, MOST_VARIABLE), scores, strict=True):
                panels |= {(name, k): picks for k, picks in picker.by_score(score, wanted).items()}
            exam.score(part, fit, panels | fixed, fold_seed)
    if len(exam.left_out) == len(choices):
        raise InputError(" ".join(dict.fromkeys(exam.left_out.values())))
    trials = exam.trials([*choices, *own, *BASELINES])
    names = split.groups.names if split.groups else ()
    return Validation(trials, list(own), names, split.tested, exam.notes(trials, pins_lost), exam.left_out)


def _checked_rules(
    split: Split, choices: Mapping[str, MethodChoice], k_max: int, pin: Items, exclude: Items
) -> tuple[Indices, Indices]:
    table, axis = split.table, split.table.feature_axis
    options: dict[str, Any] = {f"pin_{axis}": pin, f"exclude_{axis}": exclude}
    rules = make_rules(table, sides=axis, groups=split.groups, **options)
    for choice in choices.values():
        rules.seen_by(choice)
    check_counts(table, rules, (k_max, k_max))
    pins, banned = (
        np.array(items[axis == "cols"], dtype=np.intp) for items in (rules.pinned, rules.excluded)
    )
    return pins, banned


def _checked_lists(table: Table, lists: Mapping[str, Items], taken: Sequence[str]) -> dict[str, Indices]:
    found = {}
    for name, items in lists.items():
        if name in taken:
            raise InputError(f"A list cannot be called {name!r}, which names a method. Rename it.")
        found[name] = np.array(resolve_items(table, table.feature_axis, items, "list"), dtype=np.intp)
        if not len(found[name]):
            raise InputError(
                f"The list {name!r} is empty. Name at least one {table.noun(table.feature_axis, 1)}."
            )
    return found


def validate(
    data: Any,
    k_max: int,
    methods: Iterable[str] | str = DEFAULT_METHODS,
    groups: Any = None,
    folds: int = 5,
    seed: int = 0,
    *,
    prepare: str | Iterable[str] = (),
    svd: str | Engine = "auto",
    pin: Items = (),
    exclude: Items = (),
    lists: Mapping[str, Items] | None = None,
) -> pd.DataFrame:
    """Test each method's features on samples that had no part in picking them.

    The samples are dealt into folds. Each fold in turn is held out while the others are prepared and picked
    from. Of a larger table, a random 8,000 samples take part.

    Parameters
    ----------
    data : Table, DataFrame, AnnData, or NumPy, SciPy sparse or Dask array of shape (m, n)
        The table before preparation. Features are an array's rows, or a Table's `feature_axis`.
    k_max : int
        The most features to pick. Every k up to 50 is tested, then every 10th to 100, then every 50th.
    methods : str or iterable of str, default=("deim", "stable")
        As in `compare`.
    groups : array-like of shape (n_samples,) or str, optional
        As in `cur`. With groups the folds are stratified, and accuracy is measured.
    folds : int, default=5
        The number of folds, at most as many as the largest group has samples.
    seed : int, default=0
        Seeds the folds. Each fold draws its own seed for the random methods.
    prepare : str or iterable of str, default=()
        Preparation steps. They learn from each fold's training samples alone.
    svd : str or engine options, default="auto"
        As in `cur`.
    pin, exclude : labels or indices of features, default=()
        Features that must be among the picks, or must not.
    lists : mapping from a name to labels or indices of features, optional
        Lists of one's own to score beside the methods: whole, and by their first k.

    Returns
    -------
    DataFrame
        A row for each method and k, then for each list, and for the baselines "random" and "most-variable".
        `r2` is the share of the held-out samples' variation about the training means that a ridge regression
        on the picks explains. `overlap` is the share of picks common to two folds. With groups, `accuracy` is
        the balanced accuracy of logistic regression on the picks. Each has a column `…_sd`, its standard
        deviation over the folds. `n_features` differs from k for methods whose count varies.
        ``attrs["notes"]`` says what was left out or cut short.

    Examples
    --------
    >>> import cureda
    >>> golub = cureda.load_dataset("golub")
    >>> frame = cureda.validate(golub, 5, ["stable", "separate"], "diagnosis", prepare=["center-rows"])
    >>> at_five = frame[frame.k == 5].set_index("method")
    >>> list(at_five.index), bool(at_five.accuracy["separate"] > at_five.accuracy["random"])
    (['stable', 'separate', 'random', 'most-variable'], True)
    """
    table = data.table if isinstance(data, Workspace) else as_table(data)
    found = run_validation(
        table,
        k_max,
        methods,
        groups,
        folds,
        seed,
        steps=prepare,
        svd=svd,
        pin=pin,
        exclude=exclude,
        lists=lists,
    )
    found.frame.attrs["notes"] = found.notes
    return found.frame
