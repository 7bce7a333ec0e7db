"""One self-contained HTML page about a study or recorded answers. Sends nothing."""

from .output import asset_names, save_assets, write_page
from .sections import build_report

__all__ = ["asset_names", "build_report", "save_assets", "write_page"]
