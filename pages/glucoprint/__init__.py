"""The Glucoprint page."""
