"""A source and a recipe make a study, which the app, the command line and the report all share."""

from cureda.analysis.recipe import Recipe
from cureda.analysis.source import Origin, Source
from cureda.analysis.study import Study

__all__ = ["Origin", "Recipe", "Source", "Study"]
