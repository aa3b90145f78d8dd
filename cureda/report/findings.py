"""The story of an analysis in plain words, which the app, the report and `analyze` all tell."""

from cureda.analysis import Study
from cureda.analysis.entrants import method_label
from cureda.analysis.trust import is_wanted, tested_methods
from cureda.report.sentences import holding, meaning, rebuilding, separating


def findings(study: Study) -> list[str]:
    has_features = len(study.features()) > 0
    sentences: list[str | None] = [rebuilding.selection(study), meaning.first_picks(study, study.axes[0])]
    if has_features:
        sentences += meaning.leading_stories(study)
    if has_features and study.blind_groups():
        sentences += [
            separating.recognition(study),
            separating.differences(study),
            separating.trade_off(study),
        ]
    elif has_features and study.groups:
        sentences.append(separating.saw_the_groups(study))
    sentences += [rebuilding.cost_of_choice(study), rebuilding.verdict(study)]
    if has_features and tested_methods(study):
        sentences += [holding.on_new_samples(study), holding.advice(study) if is_wanted(study) else None]
    if has_features and study.recipe.resamples:
        sentences.append(holding.resampled(study))
    return [sentence for sentence in sentences if sentence]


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
