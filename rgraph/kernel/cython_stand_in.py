"""What the kernel uses of the `cython` module, for an uncompiled install that has no Cython.

In plain Python the C types and the decorators mean nothing. Compiled modules never import this.
"""

import builtins
from collections.abc import Callable
from typing import Any

compiled = False


class _CInteger(builtins.int):
    def __class_getitem__(cls, dimensions: object) -> type:
        """A memory view, such as `int[::1]`."""
        return cls


class _CFloat(builtins.float):
    def __class_getitem__(cls, dimensions: object) -> type:
        return cls


int = short = uint = longlong = ulonglong = Py_ssize_t = _CInteger
float = double = _CFloat
bint = bool
void = None


def _unchanged(definition: Any) -> Any:
    return definition


cclass = ccall = cfunc = final = inline = no_gc = _unchanged


def exceptval(value: object = None, *, check: bool = True) -> Callable[[Any], Any]:
    return _unchanged


def declare(c_type: type, value: Any = None, *, visibility: str = "private") -> Any:
    return value


def cast(c_type: type, value: Any) -> Any:
    """As in C, a cast to an integer truncates."""
    return {_CInteger: builtins.int, _CFloat: builtins.float, bool: bool}[c_type](value)
