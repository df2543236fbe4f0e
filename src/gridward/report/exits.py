"""How a command ends: its exit code, and a short message instead of a traceback."""

from collections.abc import Callable

from gridward.errors import InputError, SolverError
from gridward.report.progress import ERROR_PREFIX, PREFIX, say
from gridward.solve.compiling import on_first_compilation

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_COMPILING = "compiling for this machine, which can take a minute; later runs reuse the result"


class ToolError(RuntimeError):
    """Git, DVC or MLflow could not do what was asked."""


def exit_code(command: Callable[[], int | None]) -> int:
    try:
        with on_first_compilation(lambda: say(_COMPILING)):
            return command() or 0
    except InputError as error:
        say(str(error), ERROR_PREFIX)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as head, has seen enough
        return 0
    except OSError as error:
        say(f"{error.filename or 'writing'}: {error.strerror or error}", PREFIX + "failed: ")
        return FAILED
    except MemoryError:
        say("out of memory", PREFIX + "failed: ")
        return FAILED
    except (SolverError, ToolError) as error:
        say(str(error), PREFIX + "failed: ")
        return FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
