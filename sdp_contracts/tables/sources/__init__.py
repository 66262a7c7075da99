"""Where a batch's next states and rewards come from.

A source has `moves(batch)`, which fills in the outcomes, and `rewards(batch, following)`. It only collects.
Screening judges what it collected.
"""
