"""From posterior draws to advice."""
