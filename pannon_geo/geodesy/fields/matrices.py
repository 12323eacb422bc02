"""The steps on which the Gaussian processes spend their time, written so that threads pay.

SciPy's Python wrappers of LAPACK hold the interpreter's lock. Its Cython interface offers the same
routines, and ctypes calls those without the lock, with nothing to compile.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import cython_lapack, lapack

from pannon_geo.core.units import Floats


def matern(squares: Floats) -> tuple[Floats, Floats]:
    """Matérn 5/2 at squared, scaled distances, which it overwrites; and its slope.

    The kernel's gradient is minus a third of the slope times the scaled offset.
    """
    # Round-off can leave a square just below zero.
    slope = np.sqrt(np.abs(squares, out=squares))
    decay = np.negative(slope)
    np.exp(decay, out=decay)
    slope += 1
    slope *= decay
    squares *= decay
    squares *= 1 / 3
    squares += slope
    return squares, slope


def in_place(routine: str, matrix: Floats) -> None:
    """Run dpotrf, dtrtri or dpotri on the lower triangle of a matrix in Fortran's order.

    These are the Cholesky factor, its inverse, and from the factor the inverse of the matrix.
    The upper triangle is left as it was.
    """
    assert matrix.flags.f_contiguous and matrix.dtype == float and len(matrix) == matrix.shape[1]
    if function := _unlocked(routine):
        size, status = ctypes.byref(ctypes.c_int(len(matrix))), ctypes.c_int()
        options = (b"L", b"N") if routine == "dtrtri" else (b"L",)
        function(*options, size, ctypes.c_void_p(matrix.ctypes.data), size, ctypes.byref(status))
        failed = status.value
    else:
        result, failed = getattr(lapack, routine)(matrix, lower=True)
        np.copyto(matrix, result, where=np.tri(len(matrix), dtype=bool))
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")


@cache
def _unlocked(routine: str) -> Callable[..., None] | None:
    """None where SciPy is built with other integers, or offers its routines in another way."""
    capsule = getattr(cython_lapack, "__pyx_capi__", {}).get(routine)
    if capsule is None:
        return None
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    if not signature.endswith(b"_d *, int *, int *)"):
        return None
    address = pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * signature.count(b"*"))(address)
