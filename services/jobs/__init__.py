"""Background jobs: which exist, and how they are started and run."""
