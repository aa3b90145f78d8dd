"""A source and a recipe make a study, which the app, the commands, the report and `analyze` all share."""

from cureda.analysis.origin import Origin
from cureda.analysis.recipe import Recipe
from cureda.analysis.source import Source
from cureda.analysis.study import Study

__all__ = ["Origin", "Recipe", "Source", "Study"]
