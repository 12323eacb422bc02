"""Charts of spectra and moment tensors."""
