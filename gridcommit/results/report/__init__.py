"""The result page. The dashboard and the one-file report draw it with the same scripts, from the same data."""

from gridcommit.results.report.page import render
from gridcommit.results.report.view import view_json

__all__ = ["render", "view_json"]
