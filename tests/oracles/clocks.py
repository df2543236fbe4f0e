from gridward.solve.clock import Clock, Stopped


class StopsAfter(Clock):
    """Runs out after so many looks at it, which stops the solver at a repeatable moment."""

    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise Stopped
