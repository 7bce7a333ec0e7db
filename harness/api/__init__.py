"""The functions behind the commands. ``import simworth`` offers them."""
