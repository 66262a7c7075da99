"""Where a batch's answers come from.

A source has `each(callback, batch)`, which gives an answer for each call, and `structures(batch)`, which
fills in the outcomes of a callback that gives several. It only collects. Screening judges what it collected.
"""
