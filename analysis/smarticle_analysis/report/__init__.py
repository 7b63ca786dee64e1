"""Figures, tables and a page from the results of an analysis. Only this part needs matplotlib."""

from smarticle_analysis.report.figures import gamma_plot, relaxation_plot, steady_state_plot
from smarticle_analysis.report.page import write_report
from smarticle_analysis.report.sweep_figures import sweep_plot

__all__ = ["gamma_plot", "relaxation_plot", "steady_state_plot", "sweep_plot", "write_report"]
