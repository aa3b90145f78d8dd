"""One module for each view. Each reads top to bottom like the page that it draws."""

from cureda.ui.views import compare, groups, report, selected, trust

VIEWS = ("Compare", "Selected", "Groups", "Trust", "Data", "Report")
NEED_A_STUDY = {
    "Compare": compare.draw,
    "Selected": selected.draw,
    "Groups": groups.draw,
    "Trust": trust.draw,
    "Report": report.draw,
}
