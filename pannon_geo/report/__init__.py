"""Results as a page, a summary, tables, figures and GIS layers."""

from pannon_geo.report.content import (
    FieldResults,
    ResidualResults,
    Source,
    SourceModel,
    StudyResults,
)
from pannon_geo.report.folder import write_report, write_residual_report

__all__ = [
    "FieldResults",
    "ResidualResults",
    "Source",
    "SourceModel",
    "StudyResults",
    "write_report",
    "write_residual_report",
]
