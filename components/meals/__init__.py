"""Meals, insulin and the pump, drawn."""
