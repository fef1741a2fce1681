"""The failures that a user is told about without a traceback."""


class InputError(ValueError):
    """Input that the user can mend. Each problem names the file, the place and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class IllegalBidError(InputError):
    """A strategy or forecast returned something that the market cannot take."""


class SolveError(RuntimeError):
    """An optimisation ended without a usable answer."""


class InfeasibleError(SolveError):
    """An optimisation proved that it has no answer."""


class AuditError(RuntimeError):
    """A day's result broke a rule of the model, so it was not recorded."""
