"""The forecast chart, and how accurate it has been."""
