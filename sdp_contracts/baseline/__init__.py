"""Record a problem's results in a small file, compare a problem with such a record, and explain a change.

`record` is the format. `keys`, `scale` and `results` reduce a solution to sums, and these alone decide.
`answers` and `parameters` are kept only to explain. `checking/baselines.py` reads and writes the files.
"""
