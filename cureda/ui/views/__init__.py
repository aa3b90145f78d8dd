"""One module for each view. Each reads top to bottom like the page that it draws."""

from cureda.ui.views import compare, groups, report, selected

VIEWS = ("Compare", "Selected", "Groups", "Data", "Report")
NEED_A_STUDY = {
    "Compare": compare.draw,
    "Selected": selected.draw,
    "Groups": groups.draw,
    "Report": report.draw,
}
