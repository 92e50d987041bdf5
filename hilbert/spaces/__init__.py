"""Hilbert spaces and their elements. The public names are exported by ``hilbert``."""
