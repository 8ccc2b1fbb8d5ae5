"""Charts and tables that compare recording periods."""
