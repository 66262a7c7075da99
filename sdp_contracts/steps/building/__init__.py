"""Build steps from screened answers. `tabulate` walks through a problem, and `builder` makes one step."""
