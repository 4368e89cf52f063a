"""Set cover, maximum coverage and their bounds. Bits go in and row numbers come out; nothing here knows a room.

Every solver sees a matrix with a *row* for each candidate and a *column* for each point. A bit is set where the
candidate serves the point. The *demand* of a point is how many chosen candidates must serve it, and its *deficit* is
how many of those it still lacks. A point with a deficit is *unmet*, or *missed*.

The fewest candidates that miss no point (minimum set cover). Start reading here:

    set_cover           constraint generation, which drives the five modules below
    constraints         the hard points found so far, and the small problem that they pose
    reduction           leaves out the points and candidates that add nothing to that problem
    local_search        finds a cover of a given size
    small_cover         proves that there is none, by backtracking
    integer_programme   proves that there is none, by HiGHS

The fewest points missed by a given number of candidates (maximum coverage):

    max_coverage        greedy adding and swap search
    annealing           simulated annealing, whose steps are in annealing_steps
    branch_and_bound    the optimum for a few APs, with proof, over a patch_tree
    enumeration         the optimum by trying every combination
    dual_bound          a lower bound on the APs for a target, whose optimiser is in lbfgs

`partial_cover` serves the most that a spacing allows, on a small problem, by an integer programme.
`assignment` shares points out among APs of limited capacity. `spacing` and `clock` serve all the searches.
"""
