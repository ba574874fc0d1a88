"""The compiled simulator. Nothing here checks its arguments: its callers do.

A *ship* is an int8 array of (rows, stacks), where stack = bay · columns + column, padded with
empty stacks to whole blocks of 64. One row of one block is one vector operation, so the rules
move runs of containers rather than single ones. A *footprint* is the pair (bays, columns).
`cargo[d]` counts the containers for destination d that wait on the quay.
"""
