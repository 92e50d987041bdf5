"""Linear and nonlinear operators. The public names are exported by ``hilbert``."""
