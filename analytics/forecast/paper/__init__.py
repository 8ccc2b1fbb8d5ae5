"""Deng et al. (2021), as published: for comparison tables, not for the shipped forecast."""
