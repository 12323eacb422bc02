"""Responses that come as a chain of stages."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from obspy.core.inventory import response as stages

from pannon_geo.core.units import Floats
from pannon_geo.io.waveforms.sensor import ground_unit
from pannon_geo.models.waveforms import Complexes, PolesZeros

_FIR_POINTS = 800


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

    def __call__(self, frequency_hz: Floats) -> Complexes:
        chain = self.chain.response_stages
        if chain and all(map(_is_usual, chain)):
            total = np.prod([_stage(stage, frequency_hz) for stage in chain], axis=0)
        elif all(stage.stage_gain for stage in chain) and chain:
            # evalresp itself converts nanometres and the like.
            return self.chain.get_evalresp_response_for_frequencies(frequency_hz, output="DISP")
        else:
            total = self._scaled_to_sensitivity(frequency_hz)
        return total * (2j * np.pi * frequency_hz) ** self.derivative / self.metres

    def contradicts_itself(self) -> bool:
        """Whether the stages and the stated sensitivity differ by over a fifth."""
        overall = self.chain.instrument_sensitivity
        unit = ground_unit(overall.input_units) if overall else None
        if not (unit and overall.value and overall.frequency):
            return False
        stated = overall.value * (2 * np.pi * overall.frequency) ** unit[1] / unit[0]
        return abs(abs(self(np.array([overall.frequency]))[0] / stated) - 1) > 0.2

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
    at = np.append(frequency_hz, stage.stage_gain_frequency or 0.0)
    if _is_analogue(stage):
        shape = _analogue(stage, at)
        # A0 holds as it is given where the gain is stated at its frequency.
        as_given = stage.normalization_frequency == stage.stage_gain_frequency or not shape[-1]
        return stage.stage_gain * shape[:-1] / (1 if as_given else abs(shape[-1]))
    shape = _fir(stage, at)
    return stage.stage_gain * shape[:-1] / (abs(shape[-1]) or 1)


def _fir(stage: Any, frequency_hz: Floats) -> Complexes:
    taps = tuple(getattr(stage, "coefficients", getattr(stage, "numerator", ())))
    if len(taps) < 2 or not (rate := stage.decimation_input_sample_rate):
        return np.ones(len(frequency_hz), dtype=complex)
    halves = {"EVEN": taps[::-1], "ODD": taps[-2::-1]}
    whole = np.array(taps + halves.get(getattr(stage, "symmetry", ""), ()), dtype=float)
    highest = 2.0 ** np.ceil(np.log2(max(frequency_hz.max(), 0.01)))
    table = _fir_table(
        whole.tobytes(), float(rate), float(stage.decimation_correction or 0), highest
    )
    return np.interp(frequency_hz, *table)


@lru_cache(256)
def _fir_table(
    packed: bytes, rate: float, correction_s: float, highest_hz: float
) -> tuple[Floats, Complexes]:
    """Kept, because a network's channels share a few filters."""
    taps, frequency = np.frombuffer(packed), np.linspace(0, highest_hz, _FIR_POINTS)
    # The time stamps are already corrected for the filter's delay.
    delay = (len(taps) - 1) / 2 / rate if np.allclose(taps, taps[::-1]) else correction_s
    shape = np.polyval(taps[::-1], np.exp(-2j * np.pi * frequency / rate))
    return frequency, shape * np.exp(2j * np.pi * frequency * delay)
