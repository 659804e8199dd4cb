"""The PDF report, and single strips as PDF. Neither needs a display."""

from holter.report.writing import write_report, write_strip

__all__ = ["write_report", "write_strip"]
