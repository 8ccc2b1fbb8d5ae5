"""Use cases: what a user can do, each in its own transactions. Neither Flask nor Dash is used here."""
