"""Saving what a strategy, forecast or mechanism has learnt, so that a resumed run goes on as an unbroken one would."""

from typing import Any

from simulator.support.errors import InputError
from simulator.support.plain_data import pack, unpack


def save_attributes(actor: object) -> dict[str, Any]:
    """Every attribute whose name has no leading underscore."""
    saved = {}
    for name, value in vars(actor).items():
        try:
            if not name.startswith("_"):
                saved[name] = pack(value)
        except TypeError as error:
            raise InputError(
                f"{type(actor).__name__}.{name} cannot go into a checkpoint: {error}. Keep state in numbers, text, "
                f"arrays, lists and dicts, or call it _{name} if the constructor rebuilds it"
            ) from None
    return saved


def restore_attributes(actor: object, saved: dict[str, Any]) -> None:
    vars(actor).update({name: unpack(value) for name, value in saved.items()})
