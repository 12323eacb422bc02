"""The chapters of a report, in the order of its page. A new one is a module and a line here."""

from pannon_geo.report.chapters.base import Chapter
from pannon_geo.report.chapters.budget import Budget
from pannon_geo.report.chapters.comparison import Comparison
from pannon_geo.report.chapters.data import Data
from pannon_geo.report.chapters.field import Field
from pannon_geo.report.chapters.findings import Findings
from pannon_geo.report.chapters.geodesy import Geodesy
from pannon_geo.report.chapters.hazard import Hazard
from pannon_geo.report.chapters.magnitude import Residuals
from pannon_geo.report.chapters.method import Method
from pannon_geo.report.chapters.profiles import Profiles
from pannon_geo.report.chapters.seismicity import Seismicity
from pannon_geo.report.chapters.sources import Sources
from pannon_geo.report.chapters.zones import Zones
from pannon_geo.report.content import StudyResults


def study_chapters(results: StudyResults) -> list[Chapter]:
    subjects: list[Chapter] = [
        Geodesy(results),
        Seismicity(results),
        Budget(results),
        Profiles(results),
        Comparison(results),
        Field(results),
        Hazard(results),
        *([Residuals(results.residuals)] if results.residuals else []),
        Data(results),
        Method(results),
        Sources(results.sources),
    ]
    others = [Zones(results, subjects), *subjects]
    return [Findings(results, others), *others]
