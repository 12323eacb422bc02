"""A letter for each zone's moment ratio, by rules that the report prints."""

from collections.abc import Sequence

from pannon_geo.core.results import Interval
from pannon_geo.models.cautions import Caution, Quality

RULES: dict[Quality, str] = {
    "A": "The 90% interval spans a factor of 5 or less, and no serious caution applies.",
    "B": "The interval spans a factor of 10 or less, and at most one serious caution applies.",
    "C": "The interval spans a factor of 30 or less, and at most two serious cautions apply.",
    "D": "The interval is wider, more cautions apply, only a limit holds, or an input looks wrong.",
}
# These say what was assumed or is already in the interval, so they do not lower the letter.
FOR_INFORMATION = frozenset(
    {
        "assumed_completeness",
        "borrowed_b",
        "direct_sum_differs",
        "overlapping_zones",
        "scattered_mechanisms",
        "uneven_strain",
    }
)
CAUTION_MEANINGS = {
    "axes_disagree": "GNSS and the focal mechanisms give different directions of strain.",
    "few_events": "The recurrence law rests on few earthquakes.",
    "few_stations": "The strain is inferred mostly from stations outside the zone.",
    "misfit": "The stations miss the fitted strain by more than their errors allow.",
    "not_tectonic": "The strain may load no fault, as with glacial rebound or a volcano.",
    "rejected_stations": "Many stations disagree with the rest, and are left out.",
    "rests_on_mmax": "Most of the release comes from events larger than any on record.",
    "slab_beneath": "The strain may come from subduction rather than from crustal faults.",
    "style_conflict": "GNSS and the focal mechanisms show different kinds of faulting.",
    "thick_layer": "The locked layer is taken to be unusually thick, which raises the loading.",
    "unsteady_record": "The rate of events rises with time, so the early record may have gaps.",
    "unusual_b": "The b-value is unusual for tectonic earthquakes.",
    "weak_strain": "The strain is so slow that causes other than tectonics could give it.",
}
SERIOUS = frozenset(CAUTION_MEANINGS)
_WIDEST: dict[Quality, float] = {"A": 5, "B": 10, "C": 30}


def quality(ratio: Interval, cautions: Sequence[Caution]) -> Quality:
    """Any caution of another kind, such as a limit or a faulty input, gives D."""
    codes = {each.code for each in cautions} - FOR_INFORMATION
    if codes <= SERIOUS:
        for allowed, (letter, widest) in enumerate(_WIDEST.items()):
            if len(codes) <= allowed and ratio.p95 <= widest * ratio.p05:
                return letter
    return "D"
