"""Values and states, numbered, so that arrays can refer to them. Internal."""
