"""What a clinic adds to records: accounts, signing in, and the list of patients."""
