"""The Export page, and the files that it offers."""
