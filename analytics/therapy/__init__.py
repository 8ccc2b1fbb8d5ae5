"""Insulin, meals and the pump: what a logbook says was given, and when."""
