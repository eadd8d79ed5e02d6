"""From a folder, a workbook or DataFrames, and ``stock.toml``, to a stock."""
