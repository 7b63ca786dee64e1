"""Figures, tables and a page from the results of an analysis. Only this part needs matplotlib."""

from smarticle_analysis.report.figures import gamma_plot, relaxation_plot, steady_state_plot
from smarticle_analysis.report.page import write_report

__all__ = ["gamma_plot", "relaxation_plot", "steady_state_plot", "write_report"]
