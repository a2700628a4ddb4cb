"""The ways in which a case fails."""


class Failure(Exception):
    """A case failed, for a reason that the message explains without a traceback."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Failure(reason)


def require_kept(released: set[str], today: set[str]) -> None:
    """Requires that every fact that was observed of the release is also true today.

    A fact is a short statement such as "send --name takes a value". Today may add facts.
    """
    require(released, "nothing was observed of the release, so the check itself is broken")
    lost = "".join(f"\n  {fact}" for fact in sorted(released - today))
    require(not lost, f"true of the release, but not today:{lost}")
