"""Recurring patterns in a period and summaries of a day, with their evidence."""
