"""What an import found, and the questions that a file can raise."""
