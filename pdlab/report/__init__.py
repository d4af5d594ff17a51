"""A validation report in one call. The drawing libraries load only when one is made."""

from pdlab.report.validation import Report, validation_report

__all__ = ["Report", "validation_report"]
