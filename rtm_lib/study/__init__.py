"""Populations times methods, as one tidy table: planning, workers, the cache and the result."""
