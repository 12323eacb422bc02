"""Source parameters from waveforms: spectra and moment tensors."""

from pannon_geo.models.waveforms import Waveforms
from pannon_geo.source.population import SourceScaling, scaling, station_kappa
from pannon_geo.source.spectral_source import SpectralSource, fit_spectra
from pannon_geo.source.tensor import TensorSolution, invert_tensor

__all__ = [
    "SourceScaling",
    "SpectralSource",
    "TensorSolution",
    "Waveforms",
    "fit_spectra",
    "invert_tensor",
    "scaling",
    "station_kappa",
]
