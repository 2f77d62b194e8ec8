"""What `solvers/jit/` takes from Numba's internals. After an upgrade, a failure here names the file to mend."""

import inspect
import os
import subprocess
import sys
from importlib import import_module
from operator import attrgetter

import pytest

# The file that depends on it, the module and name in Numba, and the parameters that we pass by position.
INTERNALS = [
    ("dispatchers", "core.dispatcher", "Dispatcher.get_call_template", "self args kws"),
    ("dispatchers", "core.dispatcher", "Dispatcher.get_overload", "self sig"),
    ("dispatchers", "core.dispatcher", "Dispatcher.compile", "self sig"),
    ("dispatchers", "core.codegen", "JITCodeLibrary._get_compiled_object", "self"),
    ("inner_compiler", "core.compiler", "Compiler.__init__", "self typingctx targetctx library"),
    ("inner_compiler", "core.codegen", "JITCodeLibrary._optimize_functions", "self ll_module"),
    ("inner_compiler", "core.codegen", "JITCodeLibrary._optimize_final_module", "self"),
    ("inner_compiler", "core.codegen", "JITCodeLibrary._finalize_final_module", "self"),
    ("inner_compiler", "core.codegen", "JITCodeLibrary._finalize_dynamic_globals", "self"),
    ("inner_compiler", "core.codegen", "JITCPUCodegen._create_empty_module", "self name"),
    ("inner_compiler", "core.codegen", "JITCPUCodegen._add_module", "self module"),
    ("struct_types", "core.typing.templates", "AttributeTemplate.resolve", "self value attr"),
    ("slice_types", "core.imputils", "iternext_impl", "ref_type"),
]
PROGRAM = """
import sys
import numpy as np
from numpy.typing import NDArray
from cops_cli.solvers.jit.compiling import inline, inner, kernel, overridable, overrides
from cops_cli.solvers.jit.slices import sliced
from cops_cli.solvers.jit.structs import Struct

class Box(Struct):
    items: NDArray[np.int64]
    is_open: bool = False

class Crate(Box):
    weight: float = 0.5

@overridable
@inline
def tare(box: Box):
    return 0.0

@overrides(tare)
@inline
def tare_of_crate(box: Crate):
    return box.weight

@inner
def total(box: Box):
    result = 0
    for item in sliced(box.items, 1, 3):
        result += item
    return result

@kernel
def weigh(box: Box):
    box.is_open = True
    return np.full(2, total(box))[1], tare(box)  # an array, for which a loaded kernel needs Numba's runtime

box = Crate(items=[1, 2, 4, 8])
print(*weigh(box), box.is_open, int("numba" in sys.modules))

@kernel
def doubled(values, factor):
    if factor < 0:
        raise ValueError("negative")
    return values * factor

table = np.arange(6).reshape(2, 3)
for values in (table, table.T, table[:, ::2], table.astype(np.float64), table[0]):
    assert np.array_equal(doubled(values, 2), 2 * values) and np.array_equal(doubled(values, 0.5), values / 2)
try:
    doubled(table, -1)
except ValueError as error:
    assert str(error) == "negative"
else:
    raise AssertionError

import numba  # the user's own, beside ours
assert numba.njit(lambda: np.arange(4))().sum() == 6 and numba._helperlib and weigh(box)[0] == 6
"""


@pytest.mark.parametrize(("ours", "module", "name", "parameters"), INTERNALS)
def test_numba_still_has(ours, module, name, parameters):
    trouble = f"solvers/jit/{ours}.py needs numba.{module}.{name}({parameters.replace(' ', ', ')}, ...)"
    try:
        found = list(inspect.signature(attrgetter(name)(import_module(f"numba.{module}"))).parameters)
    except (ImportError, AttributeError):
        pytest.fail(f"{trouble}, which this Numba lacks")
    assert found[: len(parameters.split())] == parameters.split(), trouble


def test_structs_slices_overrides_and_the_cache_work_with_this_numba(put, tmp_path):
    put(PROGRAM, "kit/boxes.py")
    options = {"cwd": tmp_path, "env": os.environ | {"COPS_CACHE": str(tmp_path)}, "capture_output": True, "text": True}
    for compiles in "10":
        ran = subprocess.run([sys.executable, "-Bm", "kit.boxes"], **options)
        assert ran.returncode == 0, f"solvers/jit/ does not work with this Numba:\n{ran.stderr}"
        seen = dict(
            zip(("slice_types", "dispatchers", "struct_types", "machine_code"), ran.stdout.split(), strict=True)
        )
        assert seen == {"slice_types": "6", "dispatchers": "0.5", "struct_types": "True", "machine_code": compiles}
