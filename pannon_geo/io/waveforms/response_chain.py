"""Responses that come as a chain of stages."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from obspy.core.inventory import response as stages

from pannon_geo.core.units import Floats
from pannon_geo.io.waveforms import digital_filters
from pannon_geo.io.waveforms.sensor import ground_unit
from pannon_geo.models.waveforms import Complexes, PolesZeros

# How far the stages may differ from the stated sensitivity.
_TOLERANCE = 0.2


@dataclass(frozen=True)
class StagedResponse:
    """Counts per metre.

    The usual stages are multiplied here, because importing ObsPy's evalresp takes longer than a
    whole spectral analysis. A chain with any other stage goes to evalresp.
    """

    chain: stages.Response
    metres: float
    derivative: int

    @classmethod
    def of(cls, chain: stages.Response | None) -> "StagedResponse | None":
        """None if there is no response to ground motion."""
        if chain is None:
            return None
        overall = chain.instrument_sensitivity
        if not (chain.response_stages or (overall and overall.value)):
            return None
        names = [each.input_units for each in (*chain.response_stages[:1], overall) if each]
        unit = next(filter(None, map(ground_unit, names)), None)
        return cls(chain, *unit) if unit else None

    @cached_property
    def _mended(self) -> tuple[stages.Response, list[str]]:
        """The chain with sound filters, and what was wrong. Only used channels pay for this."""
        rates = (
            each.decimation_input_sample_rate / (each.decimation_factor or 1)
            for each in self.chain.response_stages
            if each.decimation_input_sample_rate
        )
        recorded_hz, chain = min(rates, default=0.0), copy.copy(self.chain)
        found = [digital_filters.mended(each, recorded_hz) for each in chain.response_stages]
        chain.response_stages = [stage for stage, _ in found]
        return chain, [f"stage {s.stage_sequence_number} {fault}" for s, fault in found if fault]

    def __call__(self, frequency_hz: Floats) -> Complexes:
        response = self._mended[0]
        chain = response.response_stages
        if chain and all(map(_is_usual, chain)):
            total = np.prod([_stage(stage, frequency_hz) for stage in chain], axis=0)
        elif all(stage.stage_gain for stage in chain) and chain:
            # evalresp itself converts nanometres and the like.
            return response.get_evalresp_response_for_frequencies(frequency_hz, output="DISP")
        else:
            total = self._scaled_to_sensitivity(frequency_hz)
        return total * (2j * np.pi * frequency_hz) ** self.derivative / self.metres

    def faults(self, rate_hz: float) -> list[str]:
        """What is wrong with it in the band that a record of this sampling rate serves.

        The stated sensitivity, carried along the sensor's poles and zeros, is the measure.
        """
        faults, overall = self._mended[1], self.chain.instrument_sensitivity
        unit = ground_unit(overall.input_units) if overall else None
        if not (unit and overall.value and overall.frequency):
            return faults
        band = np.geomspace(1e-3, digital_filters.FLAT_SHARE, 15) * rate_hz
        stated = np.abs(self._scaled_to_sensitivity(band)) / unit[0]
        stated *= (2 * np.pi * overall.frequency) ** unit[1]
        stated *= (band / overall.frequency) ** self.derivative
        factor = float(np.median(np.abs(self(band)) / stated))
        if abs(factor - 1) > _TOLERANCE:
            used = "the stages are used, but contradict the sensitivity"
            return [*faults, f"{used}, and give {factor:.3g} times as much"]
        return faults

    def _scaled_to_sensitivity(self, frequency_hz: Floats) -> Complexes:
        """For a chain without stages, or with gains missing."""
        overall = self.chain.instrument_sensitivity
        if not (overall and overall.value):
            return np.zeros(len(frequency_hz), dtype=complex)
        at = np.append(frequency_hz, overall.frequency or 1.0)
        shape = np.ones(len(at), dtype=complex)
        for stage in filter(_is_analogue, self.chain.response_stages):
            shape *= _analogue(stage, at)
        return overall.value * shape[:-1] / abs(shape[-1])


def _is_analogue(stage: Any) -> bool:
    return "LAPLACE" in getattr(stage, "pz_transfer_function_type", "")


def _is_usual(stage: Any) -> bool:
    if not stage.stage_gain:
        return False
    if isinstance(stage, stages.CoefficientsTypeResponseStage):
        return len(stage.denominator) <= 1
    return _is_analogue(stage) or type(stage) in (stages.ResponseStage, stages.FIRResponseStage)


def _analogue(stage: Any, frequency_hz: Floats) -> Complexes:
    shape = PolesZeros(stage.normalization_factor or 1.0, tuple(stage.zeros), tuple(stage.poles))
    return shape(frequency_hz / (2 * np.pi if "HERTZ" in stage.pz_transfer_function_type else 1))


def _stage(stage: Any, frequency_hz: Floats) -> Complexes:
    if _is_analogue(stage):
        shape = _analogue(stage, np.append(frequency_hz, stage.stage_gain_frequency or 0.0))
        # A0 holds as it is given where the gain is stated at its frequency.
        as_given = stage.normalization_frequency == stage.stage_gain_frequency or not shape[-1]
        return stage.stage_gain * shape[:-1] / (1 if as_given else abs(shape[-1]))
    return stage.stage_gain * digital_filters.shape(stage, frequency_hz)
