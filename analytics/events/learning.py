"""Learning the four reference patterns: DTW, hierarchical clustering and barycentre averaging."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..errors import NotEnoughDataError
from ..optional_packages import LEARNING_PATTERNS
from .patterns import WARP_RADIUS, Pattern

PATTERN_COUNT = 4
MIN_EVENTS = 20
MAX_EVENTS = 3000  # Clustering needs the distance of every pair.

Progress = Callable[[int, str], None]  # The percentage done, and the step that begins.


def learn_patterns(shapes: Floats, *, seed: int, progress: Progress) -> list[Pattern]:
    """Cluster event shapes, and return the average of each cluster, the most common first."""
    LEARNING_PATTERNS.require()
    if len(shapes) < MIN_EVENTS:
        raise NotEnoughDataError(f"Learning patterns needs {MIN_EVENTS} events; there are {len(shapes)}.")
    progress(10, "Loading the tools")
    # Imported here: tslearn takes seconds to load, and no page needs it.
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform
    from tslearn.barycenters import dtw_barycenter_averaging
    from tslearn.metrics import cdist_dtw

    shapes = np.random.default_rng(seed).permutation(shapes)[:MAX_EVENTS]
    band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": WARP_RADIUS}
    progress(35, f"Comparing {len(shapes)} events")
    distances = squareform(cdist_dtw(shapes, **band), checks=False)
    cluster = cut_tree(linkage(distances, method="ward"), n_clusters=PATTERN_COUNT).ravel()
    averages = []
    for done, (label, _) in enumerate(Counter(cluster).most_common()):
        progress(60 + 10 * done, f"Averaging pattern {done + 1} of {PATTERN_COUNT}")
        averages.append(dtw_barycenter_averaging(shapes[cluster == label], max_iter=10, metric_params=band).ravel())
    return name_patterns(averages)


def name_patterns(shapes: list[Floats]) -> list[Pattern]:
    """Name shapes by where they start, peak and end. Shapes that get the same name are numbered."""
    patterns, name_counts = [], Counter[str]()
    for shape in shapes:
        name, description = _describe(shape)
        name_counts[name] += 1
        if name_counts[name] > 1:
            description = f"Like “{name}”, with its peak {shape.argmax() / (len(shape) - 1):.0%} of the way through."
            name = f"{name} {name_counts[name]}"
        patterns.append(Pattern(name, description, tuple(shape.round(4).tolist())))
    return patterns


def _describe(shape: Floats) -> tuple[str, str]:
    height = (shape - shape.min()) / max(np.ptp(shape), 1e-9)
    # The middle of the top, since the highest point of a flat top may lie anywhere on it.
    peak_at = np.flatnonzero(height > 0.9).mean() / (len(height) - 1)
    if height[-1] - height[0] > 0.35:
        if peak_at < 0.58:
            return "Quick rise that lingers", "Glucose rises early, stays near its peak, and ends above where it began."
        return "Slow climb that stays up", "Glucose climbs to a late peak, and ends well above where it began."
    if height[0] - height[-1] > 0.35:
        return "Fall below the start", "After the peak, glucose falls well below where it began."
    if peak_at < 0.33:
        return "Early peak", "A quick rise, then a slower way down."
    if peak_at < 0.42:
        return "Hill with a longer fall", "Glucose rises steadily, and takes somewhat longer to come down."
    if peak_at > 0.58:
        return "Late peak", "A slow climb, then a quicker way down."
    return "Even hill", "Glucose rises and comes back at about the same pace."
