"""Ask the callbacks."""
