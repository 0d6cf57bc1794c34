"""A pair of trees."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TreePair:
    root: str
    blue: dict[str, str]
    """Each site's span towards the root. Sites listen to this tree while it is whole."""
    red: dict[str, str]

    def by_colour(self) -> dict[str, dict[str, str]]:
        return {"blue": self.blue, "red": self.red}

    def spans(self) -> list[str]:
        """Each span that either tree uses, once."""
        return list(dict.fromkeys([*self.blue.values(), *self.red.values()]))
