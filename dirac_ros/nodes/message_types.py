"""Message and service classes by name, for types that may not be installed."""

from __future__ import annotations

from functools import cache
from importlib import import_module


@cache
def message_class(type_name: str) -> type | None:
    package, kind, name = type_name.split("/")
    try:
        found: type = getattr(import_module(f"{package}.{kind}"), name)
    except (ImportError, AttributeError):
        return None
    return found
