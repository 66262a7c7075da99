"""Watch the callbacks' answers go by, and record what is wrong with them. Internal."""
