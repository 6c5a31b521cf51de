"""What each field of a record holds, read from its annotation, so that a new field is a new column by itself."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import JsonValue

from gridcommit.case.record import Record

Kind = Literal["text", "number", "whole", "flag", "time", "json", "list", "map", "record"]
_SCALARS: dict[Any, Kind] = {str: "text", float: "number", int: "whole", bool: "flag", datetime: "time"}


@dataclass(frozen=True, eq=False)
class Shape:
    kind: Kind
    nullable: bool = False
    by_period: Literal["never", "may", "must"] = "never"
    choices: tuple[Any, ...] = ()
    parts: dict[str, "Shape"] = field(default_factory=dict)
    """A record's fields; or, under the empty key, the items of a list or map."""
    required: tuple[str, ...] = ()

    @property
    def item(self) -> "Shape":
        return self.parts[""]

    @property
    def is_scalar(self) -> bool:
        return self.kind not in ("list", "map", "record")

    def part(self, key: str | int) -> "Shape":
        return self.parts[str(key)] if self.kind == "record" else self.item


@cache
def shape_of(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation is JsonValue:
        return Shape("json")
    if annotation in _SCALARS:
        return Shape(_SCALARS[annotation])
    if origin is Annotated:
        return shape_of(arguments[0])
    if origin is Literal:
        return Shape(_SCALARS[type(arguments[0])], choices=arguments)
    if origin in (Union, UnionType):
        first, *others = (argument for argument in arguments if argument is not NoneType)
        shape = replace(shape_of(first), nullable=NoneType in arguments)
        if not others or others == [tuple[first, ...]]:  # type: ignore[valid-type]
            return replace(shape, by_period="may") if others else shape
    elif annotation == tuple[bool | None, ...]:
        return Shape("flag", nullable=True, by_period="must")
    elif origin is dict or (origin is tuple and len(set(arguments) - {...}) == 1):
        return Shape("map" if origin is dict else "list", parts={"": shape_of(arguments[origin is dict])})
    elif isinstance(annotation, type) and issubclass(annotation, Record):
        fields: dict[str, Any] = annotation.model_fields
        return Shape(
            "record",
            parts={name: shape_of(about.annotation) for name, about in fields.items()},
            required=tuple(name for name, about in fields.items() if about.is_required()),
        )
    raise TypeError(f"No column can hold {annotation}.")
