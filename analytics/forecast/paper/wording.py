"""The names of the scores, and how they are written."""

SCORES = {
    "rmse": "RMSE, mg/dL",
    "mae": "MAE, mg/dL",
    "accuracy_2": "Two-class accuracy, %",
    "never_low_accuracy": '"Never low" accuracy, %',
    "auroc_2": "Two-class AUROC",
    "accuracy_3": "Three-class accuracy, %",
    "auroc_3": "Three-class AUROC",
    "sensitivity": "Sensitivity, %",
    "precision": "Precision, %",
    "specificity": "Specificity, %",
    "npv": "NPV, %",
}


def format_score(score: str, value: float | None) -> str:
    if value is None:
        return "–"
    if score in ("sensitivity", "precision"):
        return f"{100 * value:.0f}"
    return f"{value:.3f}" if score.startswith("auroc") else f"{value * (100 if '%' in SCORES[score] else 1):.1f}"
