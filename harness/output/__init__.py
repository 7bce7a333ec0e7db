"""Formats results for the terminal, notebooks, pages and workbooks. It computes no figure."""
