"""Steps that centre or scale each row or each column."""

import numpy as np

from cureda.matrix import Axis
from cureda.preparation.domain import named
from cureda.preparation.moments import Centring, measure_centring, reciprocal, sums_and_squares
from cureda.preparation.stage import Stage


def _noting_constants(stage: Stage, centring: Centring) -> Stage:
    constant = centring.variances == 0
    if not constant.any():
        return stage
    which = named(stage.table, centring.per, constant)
    return stage.noting(f"Centring left only zeros in {which} whose values were constant.")


def center(stage: Stage, per: Axis) -> Stage:
    centring = measure_centring(stage.learning(per), per)
    values, varies = centring.centred(stage.table.matrix), centring.variances > 0
    # A feature that is constant in the training samples may well vary in the others.
    if not varies.all() and centring.measured is stage.table.matrix:
        values = values.scale(per, varies.astype(np.float64))
    return _noting_constants(stage.with_values(values), centring)


def zscore(stage: Stage, per: Axis) -> Stage:
    centring = measure_centring(stage.learning(per), per)
    values = centring.centred(stage.table.matrix).scale(per, reciprocal(np.sqrt(centring.variances)))
    return _noting_constants(stage.with_values(values), centring)


def unit_norm(stage: Stage, per: Axis) -> Stage:
    _, squares = sums_and_squares(stage.learning(per), per)
    scaled = stage.with_values(stage.table.matrix.scale(per, reciprocal(np.sqrt(squares))))
    if squares.all():
        return scaled
    return scaled.noting(f"{named(stage.table, per, squares == 0)} held only zeros and could not be scaled.")
