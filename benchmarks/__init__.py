"""Speed, beside the peers. Run it with ``make bench``."""
