"""The registry of methods. An entry here appears in the API, the command line, the app and the report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cureda._support.parameters import Parameter, Value, parse
from cureda.errors import InputError
from cureda.methods import deim, greedy, leverage, pivoting, refined
from cureda.methods.task import Select, each_axis

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    advice: str
    """One plain sentence on when to use it."""
    select: Select
    parameters: tuple[Parameter, ...] = ()
    random: bool = False
    slow: bool = False
    """Meant for one k, not for a whole curve."""
    nested: Callable[[Values], bool] = lambda _: False
    """Whether the picks for k are the first k of any longer selection."""
    vectors: Callable[[int, Values], int] = lambda k, _: k
    """How many singular vectors it reads."""
    interpolates: bool = False
    """Whether every pick needs a singular vector of its own."""


def _always(_: Values) -> bool:
    return True


def _fixed_vectors(values: Values) -> bool:
    return "vectors" in values


def _scoring_vectors(k: int, values: Values) -> int:
    vectors = values.get("vectors")
    return vectors if isinstance(vectors, int) else k


def _twice(k: int, _: Values) -> int:
    return 2 * k


_VECTORS = Parameter("vectors", "Singular vectors behind the scores; k if not given.", int, 1, words=("all",))
_BETA = Parameter(
    "beta", "Share of the probability that follows leverage; the rest is uniform.", float, 0, 1, 0.5
)
_F = Parameter("f", "Swap while that enlarges the volume by more than this factor.", float, 1, default=1.01)
_SAMPLES = Parameter("samples", "Draws with replacement; 3 k ln k if not given.", int, 1, 10**9)

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "deim",
            "DEIM",
            "The default: fast, repeatable and close to the best, with each pick adding something new.",
            each_axis(deim.deim),
            nested=_always,
            interpolates=True,
        ),
        Method(
            "greedy",
            "Greedy",
            "Use it for a lower error than DEIM's when the picks should still come in order of importance.",
            each_axis(greedy.greedy),
            nested=_always,
            vectors=_twice,
        ),
        Method(
            "refined",
            "Refined",
            "Use it for the lowest error once k is settled: it takes a moment, and is never worse than DEIM.",
            refined.refined,
            (Parameter("effort", "Multiplies the work spent on exchanges.", float, 0, 1000, 1.0),),
            slow=True,
            vectors=_twice,
            interpolates=True,
        ),
        Method(
            "leverage",
            "Top leverage",
            "Use it to find markers of the strongest patterns: they often separate groups well, but repeat "
            "each other.",
            each_axis(leverage.leverage),
            (_VECTORS,),
            nested=_fixed_vectors,
            vectors=_scoring_vectors,
        ),
        Method(
            "qdeim",
            "Q-DEIM",
            "Use it when the picks will be measured to estimate the rest: its error constants are often "
            "smaller than DEIM's.",
            each_axis(pivoting.qdeim),
            interpolates=True,
        ),
        Method(
            "ldeim",
            "L-DEIM",
            "Use it when singular vectors are costly: it needs only half as many as DEIM.",
            each_axis(deim.ldeim),
            (Parameter("vectors", "Singular vectors to use; half of k, rounded up, if not given.", int, 1),),
            vectors=lambda k, values: deim.ldeim_vectors(k, values.get("vectors")),
        ),
        Method(
            "qr",
            "QR-CUR",
            "Use it as the classical baseline: it pivots on the table itself, not on singular vectors.",
            pivoting.qr,
        ),
        Method(
            "srrqr",
            "Strong RRQR",
            "Use it when you need a guarantee: its error constants cannot grow exponentially with k.",
            each_axis(pivoting.srrqr),
            (_F,),
            interpolates=True,
        ),
        Method(
            "hybrid",
            "Hybrid",
            "Use it on very long tables for nearly the quality of strong RRQR from a small random sample.",
            each_axis(leverage.hybrid),
            (_BETA, _F, _SAMPLES),
            random=True,
            interpolates=True,
        ),
        Method(
            "leverage-sampling",
            "Leverage sampling",
            "Use it for exactly k random picks that favour high leverage without always taking the top.",
            each_axis(leverage.leverage_sampling),
            (_VECTORS, replace(_BETA, default=1.0)),
            random=True,
            nested=_fixed_vectors,
            vectors=_scoring_vectors,
        ),
        Method(
            "column-select",
            "ColumnSelect",
            "Use it for Mahoney and Drineas's relative-error guarantee, if the number of picks may vary.",
            each_axis(leverage.column_select),
            (
                Parameter("c", "Expected number of picks, at most; k if not given.", float, 1),
                Parameter("eps", "Error parameter ε, in place of c: c = k ln k / ε².", float, 1e-3, 1),
            ),
            random=True,
        ),
        Method(
            "weighted-leverage",
            "Weighted leverage",
            "Use it to estimate the rest from more than k measurements, with small error constants.",
            each_axis(leverage.weighted_leverage),
            (_BETA, _SAMPLES),
            random=True,
        ),
        Method(
            "uniform",
            "Uniform sampling",
            "Use it to see what picking blindly would give.",
            each_axis(leverage.uniform),
            random=True,
            nested=_always,
        ),
    )
}


@dataclass(frozen=True)
class MethodChoice:
    """A method with the parameters that were given. `str()` is its canonical text."""

    method: Method
    given: tuple[tuple[str, Value], ...]

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def values(self) -> dict[str, Value]:
        defaults = {p.name: p.default for p in self.method.parameters if p.default is not None}
        return defaults | dict(self.given)

    @property
    def nested(self) -> bool:
        return self.method.nested(self.values)

    @property
    def needs_all_vectors(self) -> bool:
        return self.values.get("vectors") == "all"

    def vectors(self, k: int) -> int:
        return self.method.vectors(k, self.values)

    @property
    def label(self) -> str:
        parts = [
            f"{value} vector{'' if value == 1 else 's'}" if key == "vectors" else f"{key} = {_text(value)}"
            for key, value in self.given
        ]
        return self.method.title + (f" ({', '.join(parts)})" if parts else "")

    def __str__(self) -> str:
        parts = [_text(value) if key == "vectors" else f"{key}={_text(value)}" for key, value in self.given]
        return ":".join([self.name, *parts])


def _text(value: Value) -> str:
    return str(value).removesuffix(".0")


def parse_method(text: str) -> MethodChoice:
    name, given = parse(text, {name: method.parameters for name, method in METHODS.items()}, "method")
    if "c" in given and "eps" in given:
        raise InputError(f"{text!r} gives both c and eps, and each fixes the other. Give one.")
    return MethodChoice(METHODS[name], tuple(given.items()))
