"""How the stages tell a terminal or a notebook what they are doing."""


class Progress:
    """A listener that ignores everything. The terminal overrides it."""

    def stage(self, text: str) -> None:
        """A step of unknown length has begun, or has news."""

    def advance(self, fraction: float, text: str) -> None:
        """The search or a study is this far along."""

    def notice(self, text: str) -> None:
        """Something that the user should be able to read afterwards."""


SILENT = Progress()
