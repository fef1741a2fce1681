"""How a scenario tells agents to behave. These tables appear in scenario files as they stand here."""

from typing import Any, Literal

import cloudpickle
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    InstanceOf,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from simulator.support.errors import InputError


class _Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ForecastSpec(_Spec):
    """A method, plus a bias and an AR(1) error of which a share of the variance is common to all agents."""

    method: str = "joint"
    bias_eur_mwh: float = 0.0
    error_sd_eur_mwh: float = Field(default=0.0, ge=0)
    error_autocorrelation: float = Field(default=0.9, ge=0, le=1)  # from one hour to the next
    error_common_share: float = Field(default=0.5, ge=0, le=1)
    # Relative errors in what the agent reads of tomorrow from `PublicData`.
    load_error_sd: float = Field(default=0.0, ge=0)
    renewable_error_sd: float = Field(default=0.0, ge=0)

    @model_serializer(mode="wrap")
    def _without_unused_errors(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A sweep of format 1 keeps its runs under a digest of the keys that existed then."""
        return {key: value for key, value in dump(self).items() if value or not key.endswith("_error_sd")}


class StrategySpec(_Spec):
    """A registered strategy's name; every other key is passed to its constructor. A bare name will do."""

    model_config = ConfigDict(extra="allow")
    name: str = "truthful"

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class SelectorSpec(_Spec):
    """What the bid selector believes, and how it solves."""

    method: Literal["thresholds", "paper"] = "thresholds"
    gamma: float = Field(default=0.99, gt=0, lt=1)
    ranges: Literal["trust", "audit"] = "trust"
    renewable_error_sd: float = Field(default=0.0, ge=0)  # relative error in its view of wind and sun
    load_error_sd: float = Field(default=0.0, ge=0)  # relative error in its view of the power load
    error_autocorrelation: float = Field(default=0.9, ge=0, le=1)


class UnitBehaviour(_Spec):
    """One unit's behaviour, with the scenario's defaults filled in."""

    forecast: ForecastSpec = ForecastSpec()
    strategy: StrategySpec | None = None  # None: the owner's strategy, or else truthful
    owner: str | None = None


class Instances(dict[str, Any]):
    """Strategies and forecasts that were given as objects, by the name that stands for each. Agents get copies."""

    def __reduce__(self) -> tuple[Any, ...]:
        """They reach a worker by value, since it cannot import a lambda or a notebook's class."""
        try:
            return _unpacked, (cloudpickle.dumps(dict(self)),)
        except Exception as error:
            raise InputError(f"{', '.join(self)} cannot be sent to a worker ({error}); use one worker") from None


def _unpacked(packed: bytes) -> Instances:
    return Instances(cloudpickle.loads(packed))


class Behaviour(_Spec):
    """Units of one owner that have no strategy of their own share one instance of the owner's."""

    units: dict[str, UnitBehaviour] = {}
    owners: dict[str, StrategySpec] = {}
    selector: SelectorSpec = SelectorSpec()
    instances: InstanceOf[Instances] = Field(default_factory=Instances, exclude=True)
