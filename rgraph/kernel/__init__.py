"""Boolean functions over integers. The kernel knows nothing of events, rates or files.

Everywhere a *literal* or *edge* is `2 * node + negated`, and node 0 is the constant: literal 0 is
false and 1 is true. In a family of sets, 0 is the empty family and 1 holds only the empty set.
"""
