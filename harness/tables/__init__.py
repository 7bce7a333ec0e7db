"""Read and write any table: separators, encodings, workbooks, numbers, limits. Knows no survey."""
