"""Figures, cards and tables: values in, something to look at out."""
