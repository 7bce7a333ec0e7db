"""Read and write tables: text files, workbooks and data frames. Nothing here knows of surveys."""
