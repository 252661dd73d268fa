"""The one place that touches RBFOpt.

RBFOpt minimises over a box, calls a Bonmin program that pip does not ship, and changes global
state. This adapter maximises over a simplex, supplies that step from SciPy, puts the global
state back, and lets a run be paused, pickled and continued in another process.
"""

import contextlib
import difflib
import io
import logging
import os
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from lfen.games.errors import InputError, SolverError
from lfen.games.model import Array

# The settings of RBFOpt 4.3 that bear on a serial run over continuous, noiseless variables.
_TUNABLE = """
    algorithm rbf rbf_shape_parameter max_iterations max_evaluations max_cycles
    init_strategy init_include_midpoint init_sample_fraction max_random_init
    function_scaling log_scaling_threshold domain_scaling dynamism_clipping
    dynamism_threshold targetval_clipping num_global_searches do_infstep do_local_search
    global_search_method ga_base_population_size ga_num_generations num_samples_aux_problems
    modified_msrsm_score local_search_threshold local_search_box_scaling min_dist eps_impr
    eps_zero eps_linear_dependence max_stalled_iterations discarded_window_size
    max_fraction_discarded max_consecutive_restoration max_cross_validations
    max_consecutive_refinement thresh_unlimited_refinement refinement_frequency
    ref_acceptable_decrease_shrink ref_acceptable_decrease_enlarge
    ref_acceptable_decrease_move ref_min_radius ref_init_radius_multiplier ref_min_grad_norm
"""
_PYOMO_LOGGERS = ("pyomo.core", "pyomo.opt", "pyomo.solvers")
_GLOBAL_STATE = threading.RLock()


def tunable_settings() -> tuple[str, ...]:
    """Return the names of the RBFOpt settings that users may change."""
    return tuple(_TUNABLE.split())


def check_settings(settings: Mapping[str, Any]) -> None:
    """Raise InputError unless RBFOpt can run with these settings."""
    for name, value in settings.items():
        if name not in tunable_settings():
            close = difflib.get_close_matches(str(name), tunable_settings(), n=1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(tunable_settings())}"
            raise InputError(f"{name!r} is not an RBFOpt setting that lfen passes on; {hint}")
        if (name, value) == ("global_search_method", "solver"):
            raise InputError("global_search_method=solver needs Bonmin: use genetic or sampling")
        with _contained() as rbfopt:
            kind = type(getattr(rbfopt.RbfoptSettings(), name))
            if type(value) is not kind and (type(value), kind) != (int, float):
                raise InputError(f"RBFOpt's {name} must be of type {kind.__name__}, not {value!r}")
            try:
                rbfopt.RbfoptSettings(**{name: value})
            except ValueError as error:
                raise InputError(f"RBFOpt refuses {name}={value!r}: {error}") from error


class RbfRun:
    """One run of RBFOpt over the simplex of ``size`` actions.

    A point of the unit box stands for itself divided by its sum, so the box's faces reach the
    simplex's faces and vertices.
    """

    def __init__(self, size: int, seed: int, settings: Mapping[str, Any]) -> None:
        self.values: dict[bytes, float] = {}
        self.finished = False
        self._size, self._settings = size, {**settings, "rand_seed": seed}
        self._snapshot: bytes | None = None

    def advance(self, objective: Callable[[Array], float]) -> None:
        """Maximise until RBFOpt stops or ``objective`` raises; after that the run can go on.

        An iteration that was cut short is replayed from the remembered values.
        """

        def negated(point: Array) -> float:
            weights = np.clip(point, 0.0, 1.0) if point.max() > 0 else np.ones(self._size)
            strategy = weights / weights.sum()
            if (key := strategy.tobytes()) not in self.values:
                self.values[key] = objective(strategy)
            return -self.values[key]

        with _contained() as rbfopt:
            corners = np.zeros(self._size), np.ones(self._size)
            box = rbfopt.RbfoptUserBlackBox(self._size, *corners, np.full(self._size, "R"), negated)
            if self._snapshot is None:
                algorithm = rbfopt.RbfoptAlgorithm(rbfopt.RbfoptSettings(**self._settings), box)
            else:
                algorithm, state = pickle.loads(self._snapshot)
                np.random.set_state(state)
            while not self.finished:
                algorithm.bb, before = box, algorithm.itercount
                algorithm.set_output_stream(io.StringIO())
                try:
                    algorithm.optimize(pause_after_iters=1)
                except SolverError:
                    raise
                except (AssertionError, RuntimeError, ValueError, ArithmeticError) as error:
                    raise SolverError(f"RBFOpt failed ({error!r}); try other settings") from error
                self.finished = algorithm.itercount == before
                algorithm.bb = algorithm.output_stream = None
                self._snapshot = pickle.dumps((algorithm, np.random.get_state()))


@contextlib.contextmanager
def _contained() -> Iterator[Any]:
    """Yield the rbfopt module, and undo afterwards all that using it does to the process."""
    with _GLOBAL_STATE, warnings.catch_warnings(action="ignore"):
        threads, state = os.environ.get("OMP_NUM_THREADS"), np.random.get_state()
        levels = {name: logging.getLogger(name).level for name in _PYOMO_LOGGERS}
        import rbfopt
        from rbfopt import rbfopt_aux_problems as steps

        with_bonmin, steps.minimize_rbf = steps.minimize_rbf, minimise_model
        try:
            yield rbfopt
        finally:
            steps.minimize_rbf = with_bonmin
            np.random.set_state(state)
            for name, level in levels.items():
                logging.getLogger(name).setLevel(level)
            os.environ.pop("OMP_NUM_THREADS", None)
            if threads is not None:
                os.environ["OMP_NUM_THREADS"] = threads


def minimise_model(
    settings: Any,
    n: int,
    k: int,
    lower: Array,
    upper: Array,
    integers: object,
    categories: object,
    nodes: Array,
    radial: Array,
    polynomial: Array,
    best_node: Array,
) -> Array:
    """Stand in for RBFOpt's ``minimize_rbf``: descend the model from the best node."""
    from rbfopt.rbfopt_utils import bulk_evaluate_rbf
    from scipy.optimize import minimize

    step = 1e-6
    stencil = np.vstack([np.zeros(n), step * np.eye(n), -step * np.eye(n)])

    def value_and_slope(point: Array) -> tuple[float, Array]:
        values = bulk_evaluate_rbf(settings, point + stencil, n, k, nodes, radial, polynomial)
        return values[0], (values[1 : n + 1] - values[n + 1 :]) / (2 * step)

    bounds = list(zip(lower, upper, strict=True))
    options = {"maxiter": 50}
    return minimize(
        value_and_slope, best_node, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x
