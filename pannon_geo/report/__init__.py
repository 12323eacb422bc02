"""A study's results as a page, a summary, tables, figures and GIS layers."""

from pannon_geo.report.content import Source, StudyResults
from pannon_geo.report.folder import write_report

__all__ = ["Source", "StudyResults", "write_report"]
