"""Try the package's own `viable`, `reachable`, `max`, `argmax` and monads on a problem's cases.

Each function here is the `tried` of a law. It returns the number of cases, and a false one is our fault.
"""
