"""The settings of one training run. Nothing here imports torch, so the command line can list the choices."""

from collections.abc import Callable
from dataclasses import dataclass, replace

ARCHITECTURES = {"gru": "GRU", "cnn": "Gated CNN", "attention": "Self-attention"}
BASELINES = {
    "last-value": "Last value",
    "ridge": "Ridge",
    "logistic": "Logistic regression",
    "gp": "Gaussian process",
    "svm": "SVM",
    "fnn": "Feed-forward net",
}
MODELS = ARCHITECTURES | BASELINES
NETWORKS = (*ARCHITECTURES, "fnn")
OUTPUTS = {"glucose": 1, "two-class": 2, "three-class": 3}  # How many numbers a network puts out.
TRANSFERS = {"pretrain": "Pretrain", "1": "Transfer 1", "2": "Transfer 2", "3": "Transfer 3"}
LOSSES = {"mse": "MSE", "relative-mse": "Relative MSE", "mae": "MAE", "relative-mae": "Relative MAE"}
AUGMENTATIONS = {"repeat": "Repeat", "noise": "Gaussian noise", "mixup": "Mixup", "timegan": "TimeGAN"}

OWN_HOURS = 83  # The paper's 1,000 five-minute segments.

# Called with the stage's name, the steps done and the total steps.
Progress = Callable[[str, int, int], None]


def silent(_stage: str, _done: int, _total: int) -> None:
    """Report no progress."""


@dataclass(frozen=True)
class Recipe:
    model: str = "cnn"
    output: str = "glucose"
    horizon_min: int = 30
    loss: str = "relative-mae"  # Class outputs are trained by cross-entropy instead.
    transfer: str = "pretrain"
    own_hours: int = OWN_HOURS
    augment: str | None = None
    fold: int = 2
    noise_variance: float = 10
    mixup_alpha: float = 2
    steps: int = 300
    seed: int = 0

    def unused(self) -> dict[str, str]:
        """Return the fields that have no effect on this run, each with the reason."""
        name, reasons = self.model, {}
        if self.output != "glucose":
            reasons["loss"] = "class outputs are trained by cross-entropy"
        if self.transfer == "pretrain":
            reasons["own_hours"] = "only Transfer 1, 2 and 3 tune on a person's own data"
        if self.augment is None:
            reasons["fold"] = "no augmentation was chosen"
        if self.augment != "noise":
            reasons["noise_variance"] = "it belongs to augmenting with noise"
        if self.augment != "mixup":
            reasons["mixup_alpha"] = "it belongs to augmenting with mixup"
        if name not in ARCHITECTURES:
            reasons["transfer"] = f"{name} is a baseline, with no feature block to transfer"
        if name not in NETWORKS:
            reasons |= dict.fromkeys(("loss", "steps"), f"{name} is not a network")
        if name == "last-value":
            reasons["augment"] = "last-value learns nothing"
        return reasons

    def plain(self) -> "Recipe":
        """Reset the fields that have no effect, so that recipes for the same run are equal."""
        return replace(self, **{name: getattr(Recipe, name) for name in self.unused()})
