"""One backward loop, one forward walk, and the paper's literal solver beside them. Internal."""
