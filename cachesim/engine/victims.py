"""A record of a cache's victims, by which two runs can be compared."""


class Victims:
    """Keeps nothing, and so compiles to nothing."""

    def note(self, page: int) -> None:
        pass


class VictimChecksum(Victims):
    def __init__(self) -> None:
        self.count = 0
        self.checksum = 0

    def note(self, page: int) -> None:
        self.count += 1
        self.checksum = (self.checksum & 0xFFFFFFFFFFFF) * 33 + page
