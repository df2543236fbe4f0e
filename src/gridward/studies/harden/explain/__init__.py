"""Why a plan is the answer: the plans near it, and the outages that it leaves."""
