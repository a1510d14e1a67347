"""A study as one HTML page that opens offline."""

from neighbourhood.results.report.page import render_report

__all__ = ["render_report"]
