"""Ask the user's callbacks once, and store the answers in flat arrays. Internal."""
