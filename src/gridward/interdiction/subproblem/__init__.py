"""The interdiction subproblem: the worst outage that a plan leaves.

It is asked as a decision problem: does any outage do more harm than a cutoff? `attacker` asks these in turn:

    cut_heuristic    proposes outages, and proves nothing
    search           branch and bound, exact if a lost member sheds no more than the power it carried
    coverage         contingency screening of every outage, with no assumption

`effort` says which threats go straight to screening. They rest on:

    envelope         bounds on harm from a few conditions, each a load block with one wind
    flow_bound       the search's bound in one condition; `asset_flows` extends it to units, towers and substations
    preventive_*     its second bound, for large plans on small grids: one dispatch that survives a whole node
    symmetry         interchangeable members
    harm_screen      from the screen of one condition to harm over all
    scans            what has been screened, on disk
    avoiding         a threat less the supersets of some sets

With corrective switching, an
"opening" is the set of branches that the operator opens after an outage.
"""
