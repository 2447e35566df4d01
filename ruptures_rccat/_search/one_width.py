"""With a `width`, the candidates are the peaks of one scan of the signal without its drift."""

from .._arrays import across_gaps, peak_margin, peak_radius, scan_one
from .candidates import shortlist
from .model import Judged, Model


def scan_one_width(model: Model) -> Judged:
    """Those peaks, which are λw apart, and the judge's answer on them."""
    cleaned, bounds, lam = model.steps_alone, model.settings.bounds, model.settings.options.lam
    w = model.settings.w or 1
    bounds = bounds._replace(gap=max(bounds.gap, peak_margin(lam, w)))
    radius = max(peak_radius(lam, w), bounds.gap - 1)
    peaks = scan_one(cleaned.sums, w, radius, bounds.first, bounds.last, 0)
    peaks = across_gaps(cleaned.sums, cleaned.kept, w, radius, bounds.last, peaks)
    return Judged(bounds, peaks, model.judge(shortlist(cleaned, peaks, bounds)))
