"""What a real controller makes of the numbers that are typed into it."""

from dataclasses import dataclass, replace
from typing import Literal

from tuning.models.controller import USUAL_N, AntiWindup, Controller

# The fields of a controller, but in the algorithm's own form: series, where it is that.
Terms = Controller


@dataclass(frozen=True)
class Algorithm:
    """`n` is the usual Td over the derivative's lag, unless that lag is fixed at `filter_time` seconds.

    `setpoint_weight` and `derivative_on` are None where the hardware does not fix them.
    """

    series: bool = False
    n: float = USUAL_N
    n_can_be_set: bool = False
    filter_time: float | None = None
    sampled_every: float = 0.0
    setpoint_weight: float | None = None
    weight_can_be_set: bool = False
    derivative_on: Literal["error", "pv"] | None = None
    anti_windup: AntiWindup = "hold"

    @property
    def least_n(self) -> float:
        """A filter as long as Td itself; in series form that would cancel the derivative, so half of it."""
        return min(self.n, 2.0 if self.series else 1.0)

    def controller(self, terms: Terms) -> Controller:
        return self.running(terms.read_as_series() if self.series else terms)

    def running(self, controller: Controller) -> Controller:
        """With all that the hardware fixes."""
        weight = self.setpoint_weight if controller.ti else None  # without reset it would leave an offset
        return Controller(
            controller.kc,
            controller.ti,
            controller.td,
            controller.td / self.filter_time if controller.td and self.filter_time else controller.n,
            controller.setpoint_weight if weight is None else weight,
            self.derivative_on or controller.derivative_on,
            controller.pv_filter,
            self.sampled_every,
        )

    def terms(self, controller: Controller) -> Terms:
        """What to type for that controller. Raises where a series form cannot give it."""
        if not (self.series and controller.td):
            return controller
        # Settings that name no filter of their own are converted as their authors meant them to be.
        lag = 0.0 if controller.n == USUAL_N else controller.filter_time
        kc, ti, td = controller.to_series(lag)
        assert td
        if not lag:
            return replace(controller, kc=kc, ti=ti, td=td, n=self.n)
        if ti and abs(ti / lag - self.n) < abs(td / lag - self.n) and not self.n_can_be_set:
            kc, ti, td = kc * td / ti, td, ti  # the two times can change places, but the filter follows Td
        return replace(controller, kc=kc, ti=ti, td=td, n=td / lag)

    def adopted(self, published: Controller) -> Controller:
        """A rule's settings, once typed into this controller with its usual filter."""
        weight = published.setpoint_weight if self.weight_can_be_set else 1.0
        return self.controller(replace(self.terms(published), n=self.n, setpoint_weight=weight))
