"""Run the laws and report on them."""
