"""Source parameters from waveforms: spectra and moment tensors."""

__all__: list[str] = []
