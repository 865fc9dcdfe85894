"""Hands a policy one predicted next arrival for each request, from whichever predictor the spec names."""

import math
from typing import Annotated, Protocol

from cachesim.engine.parameters import Names
from cachesim.engine.protocol import Fault, Watcher


class Predictor(Protocol):
    def predict(self, page: int, now: int) -> float:
        """When `page`, requested at `now`, will next be requested. Called once for each request, in order."""


class Predictions(Watcher):
    """`next_arrival` is the prediction for the page of request `now`."""

    def __init__(self, predictor: Annotated[Predictor, Names("predictor", default="lognormal")]) -> None:
        self._predictor = predictor
        self.now = 0
        self.next_arrival = 0.0

    def observe(self, page: int, at: int) -> None:
        self.now += 1
        self.next_arrival = float(self._predictor.predict(page, self.now))
        if math.isnan(self.next_arrival):
            raise Fault("predict() returned NaN")
