"""Why a plan is the answer: the plans around it, and the outages that it leaves."""
