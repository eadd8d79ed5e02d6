"""Read, validate and write stocks."""
