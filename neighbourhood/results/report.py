"""The report."""

from neighbourhood.results.study import Study


def render_report(study: Study) -> str:
    return study._repr_html_()
