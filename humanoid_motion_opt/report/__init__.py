"""A motion, its input and its certificate, as an offline page, a figure or an animation."""

from humanoid_motion_opt.report.write import check_report_output, write_report

__all__ = ["check_report_output", "write_report"]
