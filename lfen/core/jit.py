"""The two ways in which Numba compiles a function, and the disk cache of the compiled code."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

# Reassociation lets loops vectorise; infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
# For functions that only kernels call and that allocate nothing. They compile much faster.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False}
inner = njit(**_INNER, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is cached on disk if any folder is writable."""
    compiled: Any = njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # Numba found no such folder
        compiled._cache = _KernelCache(function)
    return compiled


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Undo the ``SystemError`` in which Numba wraps a Ctrl-C that falls on a kernel's return."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


class _KernelCache(FunctionCache):
    """Numba's cache watches a kernel's own file. This one also watches what the kernel uses."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        parts = [_OPTIONS, *map(repr, _ingredients(self._py_func, set()))]
        digest = hashlib.sha256(json.dumps(parts, default=sorted).encode()).hexdigest()
        return (*super()._index_key(sig, codegen), digest)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # the files are damaged, or name a class that has since moved
            with contextlib.suppress(OSError):
                self.flush()
            return None
        # Two processes that save at once can leave the code for other types under a key.
        return found if found is not None and found.signature.args == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk costs only the next run's time
            super().save_overload(sig, data)


def _ingredients(function: Any, seen: set[Any]) -> Iterator[object]:
    """Yield the code and the constants that Numba freezes into a function, its callees' too."""
    if function in seen:
        return
    seen.add(function)
    yield function.__defaults__
    names: list[str] = []
    codes = [function.__code__]
    for code in codes:
        names += code.co_names
        codes += [value for value in code.co_consts if isinstance(value, CodeType)]
        literals = [value for value in code.co_consts if not isinstance(value, CodeType)]
        yield code.co_code, code.co_names, literals
    used = [function.__globals__.get(name) for name in names]
    modules = [value for value in used if isinstance(value, ModuleType) and value is not np]
    for value in used + [vars(module).get(name) for module in modules for name in names]:
        if is_jitted(value):
            yield from _ingredients(value.py_func, seen)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value
        elif isinstance(value, type):
            yield getattr(value, "_fields", None)
