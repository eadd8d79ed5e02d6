"""The readers of single files: from bytes to a table, whatever its role in a stock."""
