"""A motion, its input and its certificate, as one offline page or one figure."""

from humanoid_motion_opt.report.write import check_report_output, write_report

__all__ = ["check_report_output", "write_report"]
