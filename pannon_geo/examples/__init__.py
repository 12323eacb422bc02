"""Built-in synthetic data, for trying every method offline. Every row is labelled synthetic."""

from pannon_geo.examples.demo_data import catalogue, mechanisms, readings, velocities, zones
from pannon_geo.examples.magnitude_data import intensities
from pannon_geo.examples.picks import local_picks, regional_picks
from pannon_geo.examples.records import waveforms

__all__ = [
    "catalogue",
    "intensities",
    "local_picks",
    "mechanisms",
    "readings",
    "regional_picks",
    "velocities",
    "waveforms",
    "zones",
]
