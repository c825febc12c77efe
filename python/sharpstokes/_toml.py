"""Python values as the solver reads them: TOML on one line, as `--set` needs."""

import os
import re
from collections.abc import Mapping
from typing import Any

from ._errors import InputError


def _quoted(text: str) -> str:
    escaped = (f"\\U{ord(it):08x}" if it in '"\\' or not it.isprintable() else it for it in text)
    return f'"{"".join(escaped)}"'


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[\w-]+", str(key), re.ASCII) else _quoted(str(key))


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_key(key)} = {spelled(value)}" for key, value in table.items() if value is not None]


def spelled(value: Any) -> str:
    """None leaves a key out of its table."""
    match value.tolist() if hasattr(value, "tolist") else value:
        case bool(flag):
            return str(flag).lower()
        case int() | float() as number:
            return repr(number)
        case str() | os.PathLike() as text:
            return _quoted(os.fsdecode(text))
        case Mapping() as table:
            return f"{{ {', '.join(_pairs(table))} }}"
        case list() | tuple() | range() as items:
            return f"[{', '.join(map(spelled, items))}]"
    raise InputError(f"a case cannot hold {value!r}; give a number, text, a path, a list or a dict")


def document(case: Mapping[str, Any]) -> str:
    """With a header for each table, so that the `case.toml` of the result reads well."""
    plain, sections = {}, []
    for key, value in case.items():
        if isinstance(value, Mapping):
            sections.append([f"[{_key(key)}]", *_pairs(value)])
        elif isinstance(value, list) and value and all(isinstance(it, Mapping) for it in value):
            sections += [[f"[[{_key(key)}]]", *_pairs(table)] for table in value]
        else:
            plain[key] = value
    return "\n\n".join("\n".join(lines) for lines in [_pairs(plain), *sections] if lines) + "\n"


def assignment(key: str, value: Any) -> str:
    """None removes the key."""
    if not isinstance(key, str) or "=" in key or not key.isprintable():
        raise InputError(f"{key!r} is no key of a case; give one such as 'parameters.Ca'")
    return (
        f"{key}={'unset' if value is None or isinstance(value, str) and value == 'unset' else spelled(value)}"
    )
