"""Everything that is read or kept: export readers, the store, fitted models and the simulator."""
