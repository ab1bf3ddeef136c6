"""How a long computation tells its caller what it is doing, without printing."""


class Progress:
    """Ignores every message. Subclass it to show them."""

    def step(self, text: str) -> None:
        """The state of a running solve. Each call outdates the one before."""

    def notice(self, text: str) -> None:
        """Something to show at once, such as that the next step will take minutes."""


SILENT = Progress()
