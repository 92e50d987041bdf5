"""Helpers with no mathematics in them: argument checks, memory limits, pickling, files."""
