"""Python's values as a case file and the command line spell them."""

import json
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ._native import InputError


def toml(value: object) -> str:
    """As a value of a case file, on one line."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        return repr(value if isinstance(value, int) else float(value))
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fsdecode(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{" + ", ".join(entries(value)) + "}"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise InputError(f"a case cannot hold {value!r}; give numbers, text, lists and dicts")


def entries(table: Mapping[str, object]) -> Iterator[str]:
    return (f"{toml(str(key))} = {toml(value)}" for key, value in table.items() if value is not None)


def flags(options: Mapping[str, object]) -> list[str]:
    """The flags of outputs: `text_scale=2` is `--text-scale=2`, and a list is joined with commas."""
    spelt = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            spelt.append(flag)
        elif isinstance(value, os.PathLike):
            spelt.append(f"{flag}={os.fsdecode(value)}")
        elif isinstance(value, list | tuple | np.ndarray):
            spelt.append(f"{flag}={('x' if name == 'size' else ',').join(map(str, value))}")
        elif value is not None and value is not False:
            spelt.append(f"{flag}={value}")
    return spelt


def keys(values: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each path with its value as `--set` takes it, where text needs no quotes."""
    return [(path, value if isinstance(value, str) else toml(value)) for path, value in values.items()]
