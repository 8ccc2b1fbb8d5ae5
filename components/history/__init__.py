"""A record's weeks and markers."""
