"""Pickles: the format that is written today, and the migration of earlier ones. Internal."""
