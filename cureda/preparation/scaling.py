"""Steps that centre or scale each row or each column."""

from dataclasses import replace

import numpy as np

from cureda.matrix import Axis
from cureda.preparation.domain import named
from cureda.preparation.moments import Centring, measure_centring, reciprocal, sums_and_squares
from cureda.table import Table


def _noting_constants(table: Table, centring: Centring) -> Table:
    constant = centring.variances == 0
    if not constant.any():
        return table
    which = named(table, centring.per, constant)
    return table.with_notes(f"Centring left only zeros in {which} whose values were constant.")


def center(table: Table, per: Axis) -> Table:
    centring = measure_centring(table, per)
    values, varies = centring.centred(), centring.variances > 0
    if not varies.all():
        values = values.scale(per, varies.astype(np.float64))
    return _noting_constants(replace(table, values=values), centring)


def zscore(table: Table, per: Axis) -> Table:
    centring = measure_centring(table, per)
    values = centring.centred().scale(per, reciprocal(np.sqrt(centring.variances)))
    return _noting_constants(replace(table, values=values), centring)


def unit_norm(table: Table, per: Axis) -> Table:
    _, squares = sums_and_squares(table, per)
    scaled = replace(table, values=table.matrix.scale(per, reciprocal(np.sqrt(squares))))
    if squares.all():
        return scaled
    return scaled.with_notes(f"{named(table, per, squares == 0)} held only zeros and could not be scaled.")
