"""Try the package's own `viable`, `reachable`, `max`, `argmax` and monads on a problem's cases.

A law's `tried` is one of the functions here. It runs the statement on some cases and returns their number. A
case in which the statement is false is raised as a fault of ours.
"""
