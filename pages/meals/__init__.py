"""The Meals and insulin page."""
