"""Which runs and scores fill each comparison table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .recipe import ARCHITECTURES, BASELINES, LOSSES, MODELS, OWN_HOURS, TRANSFERS, Recipe
from .wording import SCORES

_OWN_HOURS = (8, 24, OWN_HOURS)
_FOLDS = (2, 4, 8)
_HORIZONS_MIN = (5, 10, 15, 20, 30, 45, 60)
_LOW_SCORES = ("sensitivity", "precision")


@dataclass(frozen=True)
class Cell:
    recipe: Recipe
    scores: Sequence[str]
    against: Recipe | None = None


@dataclass(frozen=True)
class Plan:
    title: str
    caption: str
    header: Sequence[str]
    rows: dict[str, list[Cell]]
    leave_one_out: bool = False


def plans(base: Recipe, step_min: int) -> list[Plan]:
    """Return the tables. Every run differs from `base`, a gated CNN, only as its table says."""
    near = replace(base, horizon_min=20 // step_min * step_min)  # The paper studies lows at 20 minutes.
    return [
        _transfer(base),
        _class_baselines(base),
        _glucose_baselines(base),
        _horizons(base, step_min),
        _losses(near),
        _augmentations(near),
        _mixup_by_horizon(base),
        _leave_one_out(base),
    ]


def _score_table(title: str, caption: str, recipes: dict[str, Recipe], scores: Sequence[str], against: str) -> Plan:
    rows = {name: [Cell(recipe, [score], recipes[against]) for score in scores] for name, recipe in recipes.items()}
    return Plan(title, f"{caption} Marks compare with the row {against}.", ["", *map(SCORES.__getitem__, scores)], rows)


def _transfer(base: Recipe) -> Plan:
    rows = {}
    for model, name in ARCHITECTURES.items():
        pretrained = replace(base, model=model, output="three-class")
        for transfer, label in TRANSFERS.items():
            rows[f"{name}, {label}"] = [
                Cell(replace(pretrained, transfer=transfer, own_hours=hours), ["accuracy_2", "accuracy_3"], pretrained)
                for hours in _OWN_HOURS
            ]
    caption = (
        "Three-class networks, 30 minutes ahead: two-class / three-class accuracy in %, by the most own data that "
        "tuning may use. Marks compare with the same network's Pretrain."
    )
    return Plan("Architectures and transfer", caption, ["", *(f"{hours} hours" for hours in _OWN_HOURS)], rows)


def _class_baselines(base: Recipe) -> Plan:
    recipes = {BASELINES[model]: replace(base, model=model) for model in ("last-value", "ridge")}
    for model in ("logistic", "gp", "svm", "fnn", *ARCHITECTURES):
        recipes[MODELS[model]] = replace(base, model=model, output="three-class")
    caption = "30 minutes ahead, with no own data. Last value and ridge predict glucose, which is then classed."
    scores = ("accuracy_2", "auroc_2", "accuracy_3", "auroc_3", *_LOW_SCORES)
    return _score_table("Baselines: classes", caption, recipes, scores, "Gated CNN")


def _glucose_baselines(base: Recipe) -> Plan:
    recipes = {MODELS[model]: replace(base, model=model) for model in (*BASELINES, *ARCHITECTURES)}
    del recipes[BASELINES["logistic"]]
    recipes |= {f"Gated CNN, {TRANSFERS[transfer]}": replace(base, transfer=transfer) for transfer in "123"}
    return _score_table("Baselines: glucose", "30 minutes ahead.", recipes, ("rmse", "mae", *_LOW_SCORES), "Gated CNN")


def _horizons(base: Recipe, step_min: int) -> Plan:
    columns = [("two-class", score) for score in ("never_low_accuracy", "accuracy_2", "auroc_2", *_LOW_SCORES)]
    columns += [("three-class", score) for score in ("accuracy_3", "auroc_3")]
    rows = {
        f"{minutes} min": [
            Cell(replace(base, horizon_min=minutes, output=output, transfer="2"), [score]) for output, score in columns
        ]
        for minutes in _HORIZONS_MIN
        if minutes % step_min == 0
    }
    caption = "Gated CNN with Transfer 2: a two-class network, and a three-class one for the last two columns."
    return Plan("Horizons", caption, ["", *(SCORES[score] for _, score in columns)], rows)


def _losses(base: Recipe) -> Plan:
    recipes = {name: replace(base, loss=loss) for loss, name in LOSSES.items()}
    caption = f"Gated CNN predicting glucose {base.horizon_min} minutes ahead."
    return _score_table("Losses", caption, recipes, ("rmse", *_LOW_SCORES, "specificity", "npv"), "Relative MAE")


def _augmentations(base: Recipe) -> Plan:
    methods = {"None": base, "Repeat": replace(base, augment="repeat")}
    methods |= {
        f"Noise, variance {variance}": replace(base, augment="noise", noise_variance=variance)
        for variance in (5, 10, 50)
    }
    methods |= _mixups(base) | {"TimeGAN": replace(base, augment="timegan")}
    rows = {
        name: [
            Cell(replace(recipe, fold=fold), _LOW_SCORES, replace(base, augment="repeat", fold=fold)) for fold in _FOLDS
        ]
        for name, recipe in methods.items()
    }
    caption = (
        f"Gated CNN predicting glucose {base.horizon_min} minutes ahead: sensitivity / precision in %. Marks compare "
        "with Repeat at the same fold."
    )
    return Plan("Augmenting lows", caption, ["", *(f"{fold}-fold" for fold in _FOLDS)], rows)


def _mixups(base: Recipe) -> dict[str, Recipe]:
    return {f"Mixup, α {alpha}": replace(base, augment="mixup", mixup_alpha=alpha) for alpha in (0.4, 2)}


def _mixup_by_horizon(base: Recipe) -> Plan:
    horizons = (15, 30, 60)
    rows = {
        name: [
            Cell(replace(recipe, horizon_min=minutes), _LOW_SCORES, replace(base, horizon_min=minutes))
            for minutes in horizons
        ]
        for name, recipe in ({"None": base} | _mixups(base)).items()
    }
    caption = "Gated CNN predicting glucose, 2-fold: sensitivity / precision in %. Marks compare with the row None."
    return Plan("Mixup by horizon", caption, ["", *(f"{minutes} min" for minutes in horizons)], rows)


def _leave_one_out(base: Recipe) -> Plan:
    recipes = {BASELINES[model]: replace(base, model=model) for model in ("last-value", "ridge")}
    recipes |= {"Gated CNN": base, "Gated CNN, Transfer 2": replace(base, transfer="2")}
    caption = "Glucose 30 minutes ahead. Each person in turn is tested, after training on all the others; one seed."
    scores = ("rmse", "mae", "accuracy_3", "auroc_2", *_LOW_SCORES)
    return replace(_score_table("Leave one person out", caption, recipes, scores, "Gated CNN"), leave_one_out=True)
