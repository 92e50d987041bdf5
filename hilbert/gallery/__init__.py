"""What the ``hilbert`` command shows: the papers' experiments, a demo and lessons."""
