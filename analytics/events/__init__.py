"""Glucose events: detection, B-S-E codes, patterns, corrections and tuning."""
