"""The trace with its event codes, and the tables and charts of events."""
