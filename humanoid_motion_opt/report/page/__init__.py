"""The report as one HTML file that needs no network."""

from humanoid_motion_opt.report.page.markup import page

__all__ = ["page"]
