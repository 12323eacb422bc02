"""The study file, and the pipeline that runs it."""

from pannon_geo.study.pipeline import run_demo, run_study
from pannon_geo.study.residual_run import run_residuals

__all__ = ["run_demo", "run_residuals", "run_study"]
