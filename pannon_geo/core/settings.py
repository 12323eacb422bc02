"""Validated settings, and one-line messages for what is wrong with them."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pannon_geo.core.errors import InputError, suggest


class Settings(BaseModel):
    """A table of settings. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; {suggest(str(key), cls.model_fields)}")
        return given


_S = TypeVar("_S", bound=Settings)


def validated(model: type[_S], given: Any, place: str) -> _S:
    """Build settings, or raise one error that names the place, the key and the cause."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
        if first["type"] == "missing":
            cause = "is required"
        elif first["type"] == "value_error":
            cause = str(first["ctx"]["error"])
        elif first["type"] == "model_type":
            cause = f"should be a table of keys, not {first['input']!r}"
        else:
            cause = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r}"
        raise InputError(": ".join(filter(None, [place, key.lstrip("."), cause]))) from None


def check_choice(name: str, value: Any, literal: Any) -> None:
    """Refuse an argument that is none of a `Literal`'s options."""
    if value not in get_args(literal):
        raise InputError(f"unknown {name} {value!r}; {suggest(str(value), get_args(literal))}")


def check_range(name: str, value: float, lowest: float, highest: float) -> None:
    """Refuse an argument outside its range, or NaN."""
    if not lowest <= value <= highest:
        raise InputError(f"{name} must lie between {lowest:,} and {highest:,}, not {value:,}")
