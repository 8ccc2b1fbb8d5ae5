"""The low-glucose forecast."""
