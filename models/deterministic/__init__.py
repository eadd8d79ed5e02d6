"""Pure array functions that broadcast over posterior draws."""
