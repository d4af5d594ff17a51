"""The two reports, and what their pages share. Drawing libraries load only when one is made."""

from pdlab.report.monitor.report import MonitoringReport, monitoring_report
from pdlab.report.validate.report import Report, validation_report

__all__ = ["MonitoringReport", "Report", "monitoring_report", "validation_report"]
