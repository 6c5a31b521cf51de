"""The pages of a result and of a comparison. The dashboard and the one-file reports draw them with the same scripts."""

from gridcommit.results.report.comparison import comparison_json
from gridcommit.results.report.page import render, render_comparison
from gridcommit.results.report.view import view_json, week_json

__all__ = ["comparison_json", "render", "render_comparison", "view_json", "week_json"]
