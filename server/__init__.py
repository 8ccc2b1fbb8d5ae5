"""Settings, routes, imports and background jobs."""
