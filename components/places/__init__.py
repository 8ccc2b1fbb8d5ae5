"""The map, its colour scales and the details of a place."""
