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
SERIOUS = frozenset(
    {
        "axes_disagree",
        "few_events",
        "few_stations",
        "misfit",
        "not_tectonic",
        "rejected_stations",
        "rests_on_mmax",
        "slab_beneath",
        "style_conflict",
        "thick_layer",
        "unsteady_record",
        "unusual_b",
        "weak_strain",
    }
)
_WIDEST: dict[Quality, float] = {"A": 5, "B": 10, "C": 30}


def quality(ratio: Interval, cautions: Sequence[Caution]) -> Quality:
    """Any caution of another kind, such as a limit or a faulty input, gives D."""
    codes = {each.code for each in cautions} - FOR_INFORMATION
    if codes <= SERIOUS:
        for allowed, (letter, widest) in enumerate(_WIDEST.items()):
            if len(codes) <= allowed and ratio.p95 <= widest * ratio.p05:
                return letter
    return "D"
