"""Pure computation and the core types. Nothing here draws, reads or writes."""
