"""The ``skrei`` command."""
