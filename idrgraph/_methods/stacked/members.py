"""The members of a stacked model, and their weights, as they are saved."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats

Evidence = TypeVar("Evidence")
Cases = TypeVar("Cases")

_KINDS: dict[str, type["Member[Any, Any]"]] = {}


@dataclass(frozen=True)
class Member(ABC, Generic[Evidence, Cases]):
    """One way to forecast, of the several that a stacked model mixes.

    A kind of member is a frozen dataclass with a `name`, and its fields are its settings. A model
    saves the name and every setting, and calls `learn` again when it is loaded. So `learn` may use
    no tuned constant that is not a field, and the defaults of the fields are free to change.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            _KINDS[cls.name] = cls

    @abstractmethod
    def learn(self, evidence: Evidence) -> Callable[[Cases], Batches]:
        """From what is known of the training rows, a function that forecasts cases."""

    def settings(self) -> State:
        """The fields as plain values. A member with other fields overrides this and the next."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_settings(cls, settings: Fields) -> Self:
        """Every setting must be present: today's default never stands in for a saved one."""
        read: dict[Any, Callable[[str], Any]] = {
            bool: settings.flag,
            int: lambda name: settings.integer(name, high=2**31),
            float: settings.number,
            str: settings.text,
        }
        return cls(**{field.name: read[field.type](field.name) for field in fields(cls)})


@dataclass(frozen=True)
class Stack(Generic[Evidence, Cases]):
    """Members, and the weight of each in their mixture."""

    members: Sequence[Member[Evidence, Cases]]
    weights: Floats

    def by_name(self) -> dict[str, float]:
        return dict(zip((each.name for each in self.members), self.weights.tolist(), strict=True))

    def used(self) -> Self:
        """Without the members of weight zero."""
        kept = np.flatnonzero(self.weights)
        return type(self)([self.members[k] for k in kept.tolist()], self.weights[kept])

    def state(self) -> list[State]:
        return [
            {"name": member.name, "weight": weight, "settings": member.settings()}
            for member, weight in zip(self.members, self.weights.tolist(), strict=True)
        ]

    @classmethod
    def from_state(cls, states: list[State], family: type[Any]) -> Self:
        """`family` is the base class of the members that this kind of model can hold."""
        known = {name: kind for name, kind in _KINDS.items() if issubclass(kind, family)}
        saved = [Fields(state, "member") for state in states]
        members = [
            known[each.text("name", known)].from_settings(Fields(each.state("settings"), "member"))
            for each in saved
        ]
        weights = np.array([each.number("weight") for each in saved])
        is_convex = weights.any() and ((weights >= 0) & (weights <= 1)).all()
        Fields({}).require(is_convex, "the weights of its members are not from 0 to 1")
        return cls(members, weights)
