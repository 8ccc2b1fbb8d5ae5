"""The page's support vector machine: one person against impostors drawn from the population model.

Importing this loads scikit-learn, which is too heavy for a web worker. Only a background job may do so.
"""

from collections.abc import Sequence

import numpy as np
from sklearn.svm import SVC

from ..arrays import Bools
from .features import Glucoprint
from .population import Space

_IMPOSTORS = 200
# Against so many impostors the boundary hugs a person's few windows. Chosen on training people, for even errors.
_DECISION_THRESHOLD = -0.6


def recognises(space: Space, own: Sequence[Glucoprint], tested: Sequence[Glucoprint]) -> Bools:
    """Train an SVM on a person's `own` glucoprints, and return which of `tested` it classifies as theirs."""
    impostors = np.random.default_rng(0).normal(size=(_IMPOSTORS, len(space.between))) * np.sqrt(space.between + 1)
    train, test = space.weighted(np.r_[space.project(own), impostors]), space.weighted(space.project(tested))
    is_own = np.arange(len(train)) < len(own)
    classifier = SVC(kernel="rbf", class_weight="balanced").fit(train, is_own)
    return classifier.decision_function(test) > _DECISION_THRESHOLD
