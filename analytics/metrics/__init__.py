"""The consensus metrics, episodes and the ambulatory glucose profile."""
