"""The biological processes: one interface for each, and its functional forms."""
