"""What a stock is made of: its tables, indices, fleets, tags and biology."""
