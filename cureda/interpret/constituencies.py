"""Whom each picked sample stands for."""

from dataclasses import dataclass

import numpy as np

from cureda.interpret.chance import LEVEL, log_chance_of_overlap
from cureda.matrix import Floats, Indices, Matrix

NEAREST_FEW = 5
_AVERAGE = 1e-7
"""A sample is the average one if it differs from it by less than this share of its size."""

Labelling = tuple[str, list[str], Indices]
"""An annotation's name, its levels, and each sample's place among them or −1."""


@dataclass(frozen=True)
class Shared:
    """What most of the samples that a pick stands for have in common."""

    annotation: str
    value: str
    count: int
    among: int
    """How many of those samples have the annotation at all."""
    beyond_chance: bool
    """False if as many might share it among samples drawn at random."""


@dataclass(frozen=True, eq=False)
class SampleStory:
    index: int
    members: Indices
    """The samples that resemble it more than any other pick: itself, and then the closest first."""
    similarities: Floats
    """Of each member with it: the cosine between their differences from the average sample."""
    shared: Shared | None

    @property
    def n_nearest(self) -> int:
        """Itself included, so that these add up to the number of samples."""
        return len(self.members)

    @property
    def nearest(self) -> Indices:
        """The closest few of the others."""
        return self.members[1 : NEAREST_FEW + 1]


class Similarities:
    """Cosines between samples, about the average sample.

    Picks tend to be extreme, so by distance nearly every sample would be nearest to the mildest of them.
    """

    def __init__(self, samples: Matrix) -> None:
        self._samples = samples
        self._mean = samples.sums("cols") / samples.shape[0]
        squares = samples.squares("rows")
        spread = squares - 2 * (samples @ self._mean) + self._mean @ self._mean
        self._lengths = np.sqrt(np.where(spread > _AVERAGE**2 * squares, spread, np.inf))
        self.nbytes = self._mean.nbytes + self._lengths.nbytes

    def with_all(self, indices: list[int]) -> list[Floats]:
        directions = (self._samples.rows(np.array(indices)) - self._mean) / self._lengths[indices, None]
        products = (
            self._samples.matmat(np.ascontiguousarray(directions.T)).T - (directions @ self._mean)[:, None]
        )
        return [np.clip(row / self._lengths, -1, 1) for row in products]


def _majority(
    members: Indices, labelling: Labelling, sizes: Indices, picks: int
) -> tuple[float, Shared] | None:
    name, levels, codes = labelling
    known = codes[members][codes[members] >= 0]
    counts = np.bincount(known, minlength=len(levels))
    level = int(counts.argmax())
    if 2 * counts[level] <= len(members):
        return None
    chance = float(log_chance_of_overlap(counts[level], sizes[level], len(known), sizes.sum())[0])
    is_notable = chance + np.log(picks * len(levels)) <= np.log(LEVEL)
    return chance, Shared(name, levels[level], int(counts[level]), len(known), bool(is_notable))


def sample_stories(
    picks: list[int], similarities: Floats, groups: Labelling | None, others: list[Labelling]
) -> list[SampleStory]:
    """`similarities` is picks × samples. The groups are named unless only another annotation is beyond chance."""
    owners = similarities.round(12).argmax(axis=0)
    owners[picks] = np.arange(len(picks))
    labellings = [groups, *others] if groups else others
    sizes = [np.bincount(codes[codes >= 0], minlength=len(levels)) for _, levels, codes in labellings]
    stories = []
    for place, pick in enumerate(picks):
        members = np.flatnonzero(owners == place)
        members = members[np.lexsort((-similarities[place, members].round(12), members != pick))]
        tests = len(picks) * len(labellings)
        found = [_majority(members, *pair, tests) for pair in zip(labellings, sizes, strict=True)]
        notable = sorted((pair for pair in found if pair and pair[1].beyond_chance), key=lambda pair: pair[0])
        own = found[0] if groups else None
        best = own if not notable or own in notable else notable[0]
        stories.append(SampleStory(pick, members, similarities[place, members], best[1] if best else None))
    return stories
