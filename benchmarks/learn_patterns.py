"""Rebuild the shipped reference patterns from the training people: `python benchmarks/learn_patterns.py`."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
from cohorts import people_with_type_1

from glucoscope.analytics.events.detection import Detector, Tuning
from glucoscope.analytics.events.learning import learn_patterns
from glucoscope.analytics.events.patterns import event_shapes

SEED = 0
EVENTS_A_PERSON = 40  # So that the few long records do not decide the shapes.
CREDIT = (
    "Averages of event shapes from the training people with type 1 diabetes in BrisT1D-Open (James et al., 2025), "
    "T1D-UOM (Alsuhaymi et al., 2025), AZT1D (Khamesian et al., 2025), HUPA-UCM (Hidalgo et al., 2024), the Dutch "
    "adolescents of ICT Innovaties in de Zorg, and ShanghaiT1DM (Zhao et al., 2023), all CC BY 4.0."
)


def main() -> None:
    random = np.random.default_rng(SEED)
    shapes = []
    for readings in people_with_type_1("train").values():
        whole = [event for event in Detector(readings, Tuning()).events() if not event.cut_by_gap]
        shapes.append(random.permutation(event_shapes(readings, whole))[:EVENTS_A_PERSON])
    patterns = learn_patterns(np.concatenate(shapes), seed=SEED, progress=lambda _, step: print(step))
    model = {
        "credit": CREDIT,
        "people": len(shapes),
        "events": sum(map(len, shapes)),
        "patterns": [asdict(pattern) for pattern in patterns],
    }
    (Path(__file__).parents[1] / "data" / "models" / "patterns.json").write_text(json.dumps(model, indent=1) + "\n")
    print(*(pattern.name for pattern in patterns), sep="\n")


if __name__ == "__main__":
    main()
