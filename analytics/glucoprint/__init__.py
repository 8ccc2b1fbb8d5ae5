"""How alike two recording periods are."""
