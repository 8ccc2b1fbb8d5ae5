"""Glucoscope."""
