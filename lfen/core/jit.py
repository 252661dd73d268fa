"""The two ways in which Numba compiles a function."""

from typing import Any

from numba import njit

# Reassociation lets loops vectorise; infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
kernel = njit(cache=True, nogil=True, **_OPTIONS)
# For functions that only kernels call and that allocate nothing. They compile much faster.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False}
inner = njit(**_INNER, **_OPTIONS)
