from cachesim.advice.predictions import Predictions
from cachesim.native.primitives import sortable
from cachesim.structures.ranking import Ranking


class BlindOracle:
    """Evict the page whose predicted next arrival is furthest away. Bad predictions can cost without bound."""

    source = "Lykouris and Vassilvitskii, Competitive Caching with Machine Learned Advice, 2018"

    def __init__(self, capacity: int, pages: int, predictions: Predictions) -> None:
        self.predictions = predictions
        self.furthest = Ranking(capacity, pages)

    def insert(self, page: int) -> None:
        self.furthest.set(page, sortable(-self.predictions.next_arrival), self.predictions.now)

    hit = insert

    def evict(self) -> int:
        return self.furthest.pop()
