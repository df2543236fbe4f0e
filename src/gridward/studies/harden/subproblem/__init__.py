"""The interdiction subproblem: the worst outage that a plan leaves."""
