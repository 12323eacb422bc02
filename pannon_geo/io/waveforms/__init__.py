"""Waveforms, responses and events, brought together as one `Waveforms`."""

from pannon_geo.io.waveforms.assembly import read_waveforms

__all__ = ["read_waveforms"]
