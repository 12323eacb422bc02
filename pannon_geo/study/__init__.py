"""The study file, and the pipeline that runs it."""

from pannon_geo.study.pipeline import run_demo, run_study

__all__ = ["run_demo", "run_study"]
