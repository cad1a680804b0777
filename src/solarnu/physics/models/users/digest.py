"""Makes a digest of a user's class, which changes whenever what the class computes may change.

A class in a notebook has no file, and it may use any function or number of the notebook. So the
digest follows the names that the class's code uses, as far as the installed libraries.
"""

import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from solarnu.core.constants import Array

_PLAIN = (str, bytes, int, float, complex, type(None), np.generic, range)
#: Objects that lie deeper than this, inside other objects, count only by their type.
DEEPEST = 12


@cache
def _is_library(package: str) -> bool:
    """Return whether a top-level package is Python's own or an installed one."""
    if package == "solarnu" or package in sys.stdlib_module_names - {"__main__"}:
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    folders = sysconfig.get_path("purelib"), sysconfig.get_path("platlib")
    return package != "__main__" and (file.startswith(folders) or "site-packages" in file)


def _names_in(code: CodeType) -> list[str]:
    """Return the global names and attributes that some code uses, its inner functions included."""
    inner = [_names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return sorted({*code.co_names, *(name for names in inner for name in names)})


def _parts_of_function(function: FunctionType) -> list[Any]:
    used = _names_in(function.__code__)
    of_module = {name: function.__globals__[name] for name in used if name in function.__globals__}
    enclosed = []
    for cell in function.__closure__ or ():
        try:
            enclosed.append(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            continue
    return [function.__code__, function.__defaults__, function.__kwdefaults__, of_module, enclosed]


def _parts_of_array(array: Array) -> list[Any]:
    """Return an array's numbers, with its mask and its Astropy unit if it has them."""
    plain, mask = np.asarray(array), np.ma.getmask(array)
    content = plain.tolist() if plain.dtype.hasobject else plain.tobytes()
    return [
        plain.shape,
        plain.dtype.descr,
        content,
        mask.tobytes(),
        str(getattr(array, "unit", "")),
    ]


def _parts_of_object(value: Any) -> list[Any]:
    slots = [getattr(value, name, None) for name in getattr(type(value), "__slots__", ())]
    name = value.__name__ if isinstance(value, np.ufunc) else getattr(value, "__qualname__", "")
    parts = [type(value), name, getattr(value, "__dict__", None), slots]
    if not (name or slots or hasattr(value, "__dict__")):
        # An object that is written in C, such as a Decimal, shows its contents only to pickle.
        with suppress(TypeError, pickle.PicklingError):
            parts.append(value.__reduce_ex__(2)[1:3])
    return parts


class _Walk:
    """Visits all that a class can reach, and yields a text for each part."""

    def __init__(self, own_package: str) -> None:
        self._own_package = own_package
        self._seen: dict[int, Any] = {}

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        return package == self._own_package or not _is_library(package)

    def _parts_of_code(self, value: Any) -> list[Any]:
        """Return the parts of a function, a class or a module. A library's has only its name."""
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if not self._is_users(module):
            return [module, value.__name__]
        if isinstance(value, FunctionType):
            return _parts_of_function(value)
        own = {name: each for name, each in vars(value).items() if not name.startswith("__")}
        special = [vars(value).get(name) for name in ("__init__", "__post_init__", "__call__")]
        return [own, special, getattr(value, "__bases__", ())]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(each for each in map(repr, value) if " at 0x" not in each)
        if isinstance(value, np.ndarray):
            return _parts_of_array(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, FunctionType | ModuleType | type):
            return self._parts_of_code(value)
        if isinstance(value, MethodType | partial | property):
            names = "__func__", "__self__", "func", "args", "keywords", "fget"
            return [getattr(value, name, None) for name in names]
        if hasattr(value, "__wrapped__"):  # a static method, or a cached or compiled function
            return [value.__wrapped__]
        if hasattr(value, "to_numpy"):  # a table of pandas or xarray
            coordinates = getattr(getattr(value, "coords", None), "variables", None)
            labels = [getattr(value, name, None) for name in ("axes", "dims", "attrs")]
            return [value.to_numpy(), coordinates, labels]
        return _parts_of_object(value)

    def texts(self, value: Any, depth: int = 0) -> Iterator[bytes]:
        """Yield the texts of a value and of all its parts."""
        yield type(value).__name__.encode()
        if isinstance(value, _PLAIN):
            yield value if isinstance(value, bytes) else repr(value).encode()
            return
        is_container = isinstance(value, list | tuple | dict | CodeType)
        if id(value) in self._seen or depth > DEEPEST:
            return
        if not isinstance(value, tuple):  # equal tuples may or may not be one object
            self._seen[id(value)] = value
        is_code = isinstance(value, FunctionType | ModuleType | type)
        for part in self._parts(value):
            yield from self.texts(part, 0 if is_code else depth + (not is_container))


def digest_of(kind: type, *texts: str) -> str:
    """Return the digest of a class as it is now, and of any source texts."""
    walk = _Walk(kind.__module__.partition(".")[0])
    return hashlib.sha256(b"\0".join(walk.texts([kind, texts]))).hexdigest()[:16]


def are_alike(first: Any, second: Any) -> bool:
    """Return whether two values of any type have the same contents."""
    return list(_Walk("").texts(first)) == list(_Walk("").texts(second))
