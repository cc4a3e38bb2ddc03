"""One HTML page that tells the story of a fit, opens with no network, and prints."""

from icpp_app.exports.report.page import write_report

__all__ = ["write_report"]
