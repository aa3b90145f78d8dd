"""Steps that change which way round a table is."""

from dataclasses import replace

from cureda.errors import InputError
from cureda.preparation.stage import Stage


def transpose(stage: Stage) -> Stage:
    return replace(stage, table=stage.table.transposed())


def swap_roles(stage: Stage) -> Stage:
    if stage.is_training is not None:
        raise InputError(
            "The held-out samples would become features. Set the table's feature_axis instead of this step."
        )
    about = replace(stage.table.about, group_column=None, label_column=None)
    table = replace(stage.table, feature_axis=stage.table.sample_axis, texts=None, about=about)
    return Stage(table, features=stage.samples, samples=stage.features)
