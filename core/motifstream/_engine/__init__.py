"""The compiled engine. It runs without the GIL, and makes no Python object for an edge.

    loop        takes each row through all that follows
    batch       columns in, hashed rows out

    window      the ring buffer of the last δ, with its indexes by vertex and by pair
      upkeep    how an edge comes and goes
      lookahead prefetching, for a window that outgrows the cache

    samplers    which edges get a local count (Algorithms 1 to 3), and their sums
    matcher     the local count of one edge, by backtracking or wedge sampling
      steps     what it may match next
      joint     the last two edges of a match, counted together
      between   the edges between two vertices

    census      exact counts of every three-edge motif
      stars     its running sums, for pairs and stars
      triangles its search for triangles, with `orders` and `vectors`
    witness     real instances of a census motif, for alerts

Beneath them are arcs, ids, queue, table, memory, pulse and random. Each `.pxd` documents its
structure, and holds whatever is compiled into other modules for speed.
"""
