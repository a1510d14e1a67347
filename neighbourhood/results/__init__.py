"""Schedules, the bill, indicators, files and the report."""
