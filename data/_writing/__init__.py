"""A stock as files, as a commented ``stock.toml``, and in brief."""
