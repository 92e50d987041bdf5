"""``python -m hilbert`` is the ``hilbert`` command."""

from hilbert.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
