"""The samplers, and the rounds in which they are run until they converge."""
