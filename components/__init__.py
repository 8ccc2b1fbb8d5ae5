"""Functions that turn values into figures, cards and tables."""
