"""Reading and storing data: export readers, the store, fitted models and the simulator."""
