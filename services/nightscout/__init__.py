"""Keeping a record up to date from a Nightscout site."""
