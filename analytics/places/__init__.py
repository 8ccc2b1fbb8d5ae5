"""Where a person was, and how their glucose went there."""
