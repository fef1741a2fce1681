"""The command, with what it prints."""

import io
from contextlib import redirect_stderr, redirect_stdout

from tests.support import runs


def heatbid(*arguments):
    """The exit status, the output and the errors."""
    with redirect_stdout(io.StringIO()) as shown, redirect_stderr(io.StringIO()) as errors:
        status = runs.heatbid(*arguments)
    return status, shown.getvalue(), errors.getvalue()
