"""Closed convex sets. The public names are exported by ``hilbert``."""
