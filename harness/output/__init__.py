"""Everything that shows results: the terminal's text, frames, the report and the export.

These files only format. Every estimate, width and test comes from `analysis`.
"""
