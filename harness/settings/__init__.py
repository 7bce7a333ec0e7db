"""Every setting, declared once. Imports nothing heavy, since `--help` reads it."""
