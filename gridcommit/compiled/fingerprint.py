"""A digest of all that a kernel's machine code is made from, in whichever modules that lies."""

import hashlib
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType, NoneType
from typing import Any, cast

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

# Numba has its own versions of their functions, so a name says all.
_LIBRARIES = ("builtins", "math", "numba", "numpy")
_PLAIN = {str, int, float, bool, bytes, NoneType}


def fingerprint(*values: Any) -> str:
    """Of kernels, constants and numba's types. It is the same in every process, and ignores comments and paths."""
    return hashlib.sha256(_describe(values, set()).encode()).hexdigest()[:16]


def functions_in(kernels: list[Any]) -> set[FunctionType]:
    """Their own functions, and all that those call."""
    seen: set[FunctionType] = set()
    _describe(kernels, seen)
    return seen


def _describe(value: Any, seen: set[FunctionType]) -> str:
    """Every command that solves waits for this, so the commonest values come first."""
    parts: list[Any]
    if isinstance(value, tuple | list):
        parts = [type(value), *value]
    elif isinstance(value, EnumMeta):
        parts = [_name(value), *((member.name, member.value) for member in cast(Any, value))]
    elif isinstance(value, type):
        parts = [_name(value), getattr(value, "_fields", None), getattr(value, "_field_defaults", None)]
    elif isinstance(value, Dispatcher):
        parts = [value.py_func, value.targetoptions, value.locals]
    elif isinstance(value, FunctionType) and value.__module__.partition(".")[0] not in _LIBRARIES:
        parts = [_name(value)] if value in seen else [_name(value), value.__code__, _used_by(value)]
        seen.add(value)
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_argcount]
    elif isinstance(value, types.BaseTuple):
        parts = [getattr(value, "instance_class", None), *value.types]
    elif isinstance(value, np.ndarray):
        parts = [value.dtype, value.shape, value.tobytes()]
    elif isinstance(value, dict):
        parts = sorted(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    else:
        return _name(value) if hasattr(value, "__name__") else repr(value)
    return "\0".join(["(", *[repr(part) if type(part) in _PLAIN else _describe(part, seen) for part in parts], ")"])


def _name(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', value.__name__)}"


def _used_by(function: FunctionType) -> dict[str, Any]:
    """What numba freezes into the machine code: globals, attributes of modules, closures and defaults."""
    names = sorted(_names_in(function.__code__))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used |= {name: cell.cell_contents for name, cell in cells}
    modules = [value for value in used.values() if isinstance(value, ModuleType)]
    for module in modules:
        for name in names:
            if name in vars(module) and module.__name__.partition(".")[0] not in _LIBRARIES:
                value = used[f"{module.__name__}.{name}"] = vars(module)[name]
                if isinstance(value, ModuleType) and value not in modules:
                    modules.append(value)
    return used | {"<defaults>": function.__defaults__}


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
