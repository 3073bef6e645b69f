"""Taking a long sound through the stages a block at a time.

A block has 15 s, and a second of context on either side. It starts from the breakpoints that the last one left at the
seam, and refines the rest around them. Nothing else depends on the last block, so two are analysed side by side.
"""
