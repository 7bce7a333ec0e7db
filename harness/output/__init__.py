"""A page or a workbook for a client, about a study or recorded answers. Sends nothing."""

from .brief import Brief
from .page import asset_names, save_assets, write_page
from .sections import build_report
from .workbook import write_workbook

__all__ = ["Brief", "asset_names", "build_report", "save_assets", "write_page", "write_workbook"]
