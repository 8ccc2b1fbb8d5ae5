"""The standard glucose report: AGP, range bar, metrics, daily strips and findings."""
