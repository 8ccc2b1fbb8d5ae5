"""The zip of one whole record: its manifest, and writing and reading it."""
