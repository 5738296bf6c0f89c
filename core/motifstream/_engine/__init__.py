"""The compiled engine. It runs without the GIL, and makes no Python object for an edge.

    batch      columns in, hashed rows out
    window     the ring buffer of the last δ, with its vertex and pair indexes
    matcher    the local count of one edge, by backtracking or wedge sampling
    samplers   which edges get a local count (Algorithms 1 to 3), and their sums
    census     exact counts of the three-edge pairs, stars and triangles
    triangles  its search for the triangles
witness    real instances of a census motif, for alerts
    loop       takes each row through all of these

Each `.pxd` documents its structure's fields and invariants.
"""
