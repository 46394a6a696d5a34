"""Finds a grid's tables, and says which deal, month and field each of their cells gives.

    Excess spread (bps)
    Series,  Jan-18, Feb-18
    2001-1,  410,    350

finder    Line 2 is a header with months across it. Line 1 is its title, and line 3 its body.
titles    The title states basis points, and speaks of the excess spread.
roles     Column A holds for its whole row. Columns B and C hold figures, each with its month.
rows      No row has a label or a unit of its own, so they are all one group.
blocks    The group gives a block for January and one for February, each of deals and spreads.
evidence  Each block's deal and month come from something that says so; if not, it is refused.
"""
