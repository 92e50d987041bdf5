"""Checks, comparisons, refinement studies, plots and tables."""
