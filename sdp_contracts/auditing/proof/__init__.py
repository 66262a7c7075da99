"""Prove measMon over the reals, for a bounded number of outcomes.

Imported only under `prove`: it needs z3.
"""
