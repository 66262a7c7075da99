"""Users' values as text, HTML and JSON. Internal."""
