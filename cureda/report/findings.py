"""The story of an analysis in plain words, which the app, the report and `analyze` all tell."""

from collections.abc import Iterator

from cureda.analysis import Study
from cureda.analysis.entrants import method_label
from cureda.analysis.trust import is_wanted, tested_methods
from cureda.report.sentences import holding, meaning, rebuilding, separating


def _picks(study: Study) -> Iterator[str | None]:
    yield rebuilding.selection(study)
    yield meaning.first_picks(study, study.axes[0])
    yield from meaning.leading_stories(study)


def _trust(study: Study) -> Iterator[str | None]:
    if not len(study.features()):
        return
    if study.blind_groups():
        yield from (separating.recognition(study), separating.differences(study))
    elif study.groups:
        yield separating.saw_the_groups(study)
    if tested_methods(study):
        yield holding.on_new_samples(study)
    if study.recipe.resamples:
        yield holding.resampled(study)


def _methods(study: Study) -> Iterator[str | None]:
    yield from (rebuilding.verdict(study), rebuilding.cost_of_choice(study), separating.trade_off(study))
    if len(study.features()) and is_wanted(study):
        yield holding.advice(study)


def findings_by_topic(study: Study) -> dict[str, list[str]]:
    topics = {"The picks": _picks, "How far they hold": _trust, "The methods": _methods}
    return {title: said for title, tell in topics.items() if (said := list(filter(None, tell(study))))}


def findings(study: Study) -> list[str]:
    return [sentence for said in findings_by_topic(study).values() for sentence in said]


def cautions(study: Study) -> list[str]:
    """The notes that bear on the picks shown, and so belong beside them."""
    own_groups = study.groups is not None and study.groups.column == study.annotated.own_column
    return [*study.annotated.table.notes[-1:] * own_groups, *study.notes, *study.result().notes]


def method_notes(study: Study) -> list[str]:
    """What each method has to say of its picks."""
    return [
        f"{method_label(method)}: {note}" for method in study.methods for note in study.result(method).notes
    ]


def notes(study: Study) -> list[str]:
    """All that was guessed, set aside or looks wrong."""
    absent = [f"{method_label(method)} is left out. {why}" for method, why in study.left_out.items()]
    said = [*study.table.notes, *study.notes, *method_notes(study), *absent, *meaning.sources(study)]
    return list(dict.fromkeys(said))
