"""Importing uploaded files into the right records."""
