"""From the paths that a user names to the problems in them, and their reports. Internal."""
