"""report.html: one file that needs no network, and reads well without its script."""

from restow.studies.report.layout import page

__all__ = ["page"]
