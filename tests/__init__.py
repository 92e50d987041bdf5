"""Tests. Expected values come from closed forms, the papers, or separate NumPy code."""
