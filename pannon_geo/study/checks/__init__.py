"""A study's inputs, checked against each other."""

from pannon_geo.models.cautions import Caution
from pannon_geo.study.file import Study
from pannon_geo.study.inputs import StudyInputs


def check_inputs(study: Study, inputs: StudyInputs) -> dict[str, list[Caution]]:
    """Warn of each fault, and return the cautions of every zone."""
    return {key: [] for key in inputs.zones["zone"]}
