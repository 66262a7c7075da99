"""Heuristics that look inside Python. Each does the slow, sure thing when it cannot tell. Internal."""
