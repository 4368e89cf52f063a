"""The method `best`: for each question, a search that finds a good layout, and a proof that none is better.

Among known furniture, start at `known_furniture.best`. It hands a `Problem` to the module for its question:

- `fewest_for_all`: the fewest APs that serve every point. This is a set cover. `hard_points` feeds it the few points
  that decide the answer, so the matrix of who serves whom is never built.
- `most_coverage`: the most points that so many APs serve. Swaps improve a layout, and branch and bound proves it.
- `fewest_for_target`: the fewest APs that serve a share of the points. It takes APs away while swaps can make up for
  them, and `target_bound` says when to stop.

The last two read rows of the matrix (`row_search`), and begin at the greedy plan (`starting_layout`). Where each link
must be traced, `dear_rows` spares them most of the rows.

Two rules call for more:

- A spacing may keep any layout from serving enough. `conflict` then gives up the least, with the integer programme of
  `small_problem` where that is quick.
- A `capacity` makes the clients compete for the APs. That module answers all three questions, from the `loads`.

Many layouts are equally good. `siting`, `tie_breaking`, `margin` and `keeping_apart` pick one that an installer would
like, and `curve` finds what fewer APs could do. Among random obstacles, `sample_average` takes the place of all this.

The layout that is the best so far is the *incumbent*. It is optimal once it meets a *lower bound*.
"""
