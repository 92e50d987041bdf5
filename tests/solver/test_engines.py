"""The engines, on generated systems whose answers are known by construction."""

import _thread
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from hilbert.solver import tuning
from hilbert.solver.engines import highs, processes
from hilbert.solver.engines.entries import Entries
from hilbert.solver.engines.highs import decide
from hilbert.solver.engines.least_violation import least_violation
from hilbert.solver.engines.nearest import nearest_point
from hilbert.solver.engines.system import LinearSystem
from hilbert.solver.engines.waiting import wait_for
from hilbert.spaces.metric import Metric

INF = np.inf
SCALES = st.sampled_from([1e-9, 1e-4, 1.0, 1e4, 1e9])
SEEDS = st.integers(0, 10**6)
quick = settings(max_examples=60, deadline=None, derandomize=True)


def system_of(M, *bounds):
    m, n = (entries := Entries.of(M)).shape
    sized = zip((n, n, m, m), bounds, strict=True)
    return LinearSystem(entries, *(np.full(size, bound, float) for size, bound in sized))


def around(rng, values):
    """Bounds of every kind that hold the values, and multipliers for those that bind."""
    kind, size = rng.integers(5, size=len(values)), rng.uniform(0.1, 1, len(values))
    lower = values - np.choose(kind, [0, 0, INF, 1, INF])
    upper = values + np.choose(kind, [0, INF, 0, 1, INF])
    return lower, upper, size * np.choose(kind, [1, -1, 1, 0, 0])


def planted(seed, m=12, n=20, density=0.4):
    """M, its four bounds, a solution x, and a normal to the solutions at x."""
    rng = np.random.default_rng(seed)
    M, x = rng.standard_normal((m, n)) * (rng.random((m, n)) < density), rng.standard_normal(n)
    (lower, upper, z), (row_lower, row_upper, y) = around(rng, x), around(rng, M @ x)
    return M, (lower, upper, row_lower, row_upper), x, M.T @ y + z


def contradictory(seed):
    """With one more row, which asks for a step along the outward normal."""
    M, (lower, upper, row_lower, row_upper), x, normal = planted(seed)
    rows = np.r_[row_lower, normal @ x + 1], np.r_[row_upper, INF]
    return np.vstack([M, normal]), (lower, upper, *rows)


def in_units(M, bounds, rows, columns):
    factors = columns, columns, rows, rows
    scaled = (bound * factor for bound, factor in zip(bounds, factors, strict=True))
    return system_of((M.T * rows).T / columns, *scaled)


def violations(M, bounds, x):
    return np.r_[M @ x - np.clip(M @ x, *bounds[2:]), x - np.clip(x, *bounds[:2])]


def assert_ray(M, bounds, y, z, accuracy):
    both, lower, upper = np.r_[z, y], np.r_[bounds[0], bounds[2]], np.r_[bounds[1], bounds[3]]
    assert np.linalg.norm(M.T @ y + z) <= accuracy * np.linalg.norm(both)
    assert both[both > 0] @ upper[both > 0] + both[both < 0] @ lower[both < 0] < 0


def differences(n, order):
    stencil = [-1.0, 1.0] if order == 1 else [1.0, -2.0, 1.0]
    D = scipy.sparse.diags_array(stencil, offsets=range(order + 1), shape=(n - order, n))
    return system_of(D, -INF, INF, 0, INF)


@quick
@given(SEEDS, SCALES, SCALES)
def test_a_solution_is_found_in_any_units(seed, rows, columns):
    M, bounds, _, _ = planted(seed)
    x = decide(in_units(M, bounds, rows, columns), tol=1e-6 * min(rows, columns)).x
    assert np.linalg.norm(violations(M, bounds, x / columns)) <= 1e-6


@quick
@given(SEEDS, st.sampled_from([0, 3, 9]))
def test_a_solution_or_a_ray_with_a_unit_for_each_row_and_column(seed, digits):
    rng, (M, bounds) = np.random.default_rng(seed), contradictory(seed)
    rows, columns = (10 ** rng.uniform(-digits, digits, size) for size in M.shape)
    tol = 1e-6 * rows.min()
    y, z = decide(in_units(M, bounds, rows, columns), tol).ray
    assert_ray(M, bounds, y * rows, z * columns, 1e-8)
    M, bounds, _, _ = planted(seed)
    x = decide(in_units(M, bounds, rows[:-1], columns), tol).x
    assert np.linalg.norm(violations(M, bounds, x / columns)) <= 1e-6


@pytest.mark.parametrize("shape", [(400, 500, 0.01), (150, 200, 1.0)], ids=["presolve", "thread"])
def test_larger_systems_are_decided(shape):
    M, bounds, x, normal = planted(0, *shape)
    assert np.linalg.norm(violations(M, bounds, decide(system_of(M, *bounds)).x)) <= 1e-6
    M = np.vstack([M, normal])
    bounds = *bounds[:2], np.r_[bounds[2], normal @ x + 1], np.r_[bounds[3], INF]
    assert_ray(M, bounds, *decide(system_of(M, *bounds)).ray, 1e-8)


def test_a_run_that_is_not_brief_starts_again_on_a_thread(monkeypatch):
    monkeypatch.setattr(tuning, "BRIEF_TIME", 0.0)
    M, bounds, _, _ = planted(0)
    assert np.linalg.norm(violations(M, bounds, decide(system_of(M, *bounds)).x)) <= 1e-6


@pytest.mark.parametrize("answer", [(np.zeros(2), None), (None, np.array([-1.0]))])
def test_a_wrong_answer_from_highs_is_refused(monkeypatch, answer):
    monkeypatch.setattr(highs, "_run", lambda *_: answer)
    assert decide(system_of([[1, 1]], 0, INF, 1, 1)) is None


@quick
@given(SEEDS, SCALES, SCALES, st.sampled_from(["plain", "weights", "gram"]))
def test_the_nearest_point_in_any_metric_and_units(seed, rows, columns, kind):
    M, bounds, x, normal = planted(seed)
    rng, n = np.random.default_rng(seed), len(x)
    weights, root = 10 ** rng.uniform(-2, 2, n), np.eye(n) + np.triu(rng.random((n, n))) / 2
    metric, G = {
        "plain": (None, np.eye(n)),
        "weights": (Metric(n, weights=weights), np.diag(weights)),
        "gram": (Metric(n, root=root), root.T @ root),
    }[kind]
    step = np.linalg.solve(G, normal)
    system, tol = in_units(M, bounds, rows, columns), 1e-6 * min(rows, columns)
    found = nearest_point(system, columns * (x + step), metric, tol)
    error, (y, z) = found.x / columns - x, found.multipliers
    assert np.sqrt(error @ G @ error) <= 1e-4
    assert found.lower_bound / columns == pytest.approx(np.sqrt(step @ normal), abs=1e-6)
    assert (system.matrix.dense().T @ y + z) / columns == pytest.approx(normal, abs=1e-3)


@pytest.mark.parametrize("n", [50, 20_000])
def test_an_isotonic_fit_agrees_with_pooling(n):
    data = np.linspace(0, 1, n) + np.random.default_rng(0).standard_normal(n) / 10
    x, pooled = nearest_point(differences(n, 1), data).x, scipy.optimize.isotonic_regression(data).x
    assert np.linalg.norm(x - data) == pytest.approx(np.linalg.norm(pooled - data), abs=1e-6)
    assert x == pytest.approx(pooled, abs=1e-4)


def test_the_convex_fit_of_concave_data_is_their_regression_line():
    t = np.linspace(0, 1, 2000)
    line = np.polyval(np.polyfit(t, np.sin(3 * t), 1), t)
    assert nearest_point(differences(len(t), 2), np.sin(3 * t)).x == pytest.approx(line, abs=1e-6)


@pytest.mark.parametrize("shape", [(600, 40, 1.0), (900, 1200, 0.004), (5, 3000, 1.0)])
def test_dense_and_sparse_factorisations_find_the_planted_point(shape):
    M, bounds, x, normal = planted(1, *shape)
    assert nearest_point(system_of(M, *bounds), x + normal).x == pytest.approx(x, abs=1e-4)


def test_there_is_no_nearest_point_of_an_empty_set():
    M, bounds = contradictory(0)
    assert nearest_point(system_of(M, *bounds), np.zeros(M.shape[1])) is None


@quick
@given(SEEDS, SCALES, SCALES)
def test_the_least_violation_is_stationary(seed, rows, columns):
    rng, (M, bounds) = np.random.default_rng(seed), contradictory(seed)
    m, weights = len(M), rng.uniform(0.1, 10, sum(M.shape))
    system = in_units(M, bounds, rows, columns)
    found = least_violation(system, weights[:m] / rows**2, weights[m:] / columns**2)
    excess = violations(M, bounds, found.x / columns)
    y, z = found.multipliers.rows * rows, found.multipliers.bounds * columns
    assert np.r_[y, z] == pytest.approx(weights * excess, abs=1e-3 * found.violation)
    assert found.violation == pytest.approx(np.sqrt(weights @ excess**2))
    assert_ray(M, bounds, y, z, 1e-6)


@quick
@given(SEEDS, SCALES, SCALES)
def test_the_least_violation_of_equations_is_least_squares(seed, rows, columns):
    rng = np.random.default_rng(seed)
    M, b = rng.standard_normal((15, 6)), rng.standard_normal(15)
    found = least_violation(in_units(M, (-INF, INF, b, b), rows, columns), tol=1e-6 * rows)
    assert found.x / columns == pytest.approx(np.linalg.lstsq(M, b)[0], abs=1e-5)


def test_the_least_violation_of_a_solvable_system_is_none():
    M, bounds, _, _ = planted(0)
    x = least_violation(system_of(M, *bounds)).x
    assert np.linalg.norm(violations(M, bounds, x)) <= 1e-6


def test_systems_without_rows_or_entries(capfd):
    box = system_of(np.zeros((0, 2)), 1, 2, 0, 0)
    assert decide(box).x == pytest.approx([1, 1])
    assert nearest_point(box, np.array([0.0, 5.0])).x == pytest.approx([1, 2])
    assert nearest_point(box, np.array([1.5, 2.0])).lower_bound == 0
    assert least_violation(box).violation <= 1e-6
    empty = system_of(np.zeros((2, 2)), -INF, INF, [3, -INF], INF)
    assert decide(empty).ray.rows[0] < 0
    assert nearest_point(empty, np.zeros(2)) is None
    assert least_violation(empty).violation == pytest.approx(3)
    assert capfd.readouterr() == ("", "")


@pytest.fixture(scope="module")
def slow():
    """Random sparse equations, whose factors fill in: minutes of work for either engine."""
    rng = np.random.default_rng(0)
    M = scipy.sparse.random_array((8000, 12_000), density=1e-3, rng=rng)
    b = M @ rng.random(12_000)
    return system_of(M, 0, 1, b, b)


ENGINES = [decide, least_violation, lambda s, **k: nearest_point(s, np.zeros(len(s.lower)), **k)]


def assert_nothing_runs_on():
    for thread in threading.enumerate():
        if thread.name == "hilbert engine":
            thread.join(20)
            assert not thread.is_alive()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_deadline_ends_a_run(engine, slow, capfd):
    assert engine(slow, deadline=time.perf_counter() + 0.3) is None
    assert_nothing_runs_on()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_ends_a_run(engine, slow):
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        engine(slow)
    assert_nothing_runs_on()


def test_ctrl_c_cancels_the_job_that_is_waited_for():
    cancelled = threading.Event()

    def job():
        time.sleep(0.05)
        _thread.interrupt_main()
        cancelled.wait(20)

    with pytest.raises(KeyboardInterrupt):
        wait_for(job, cancelled.set, INF)
    assert cancelled.is_set()


def test_a_long_run_is_declined_where_no_child_can_start(monkeypatch):
    monkeypatch.setattr(tuning, "BRIEF_WORK", 0)
    monkeypatch.setattr(processes, "_idle", type(processes._idle)(list))
    M, bounds, x, normal = planted(0)
    for executable in ("", "no-such-python"):
        monkeypatch.setattr(sys, "executable", executable)
        assert nearest_point(system_of(M, *bounds), x + normal) is None


def test_a_child_is_reused_and_replaced_when_lost(monkeypatch):
    monkeypatch.setattr(tuning, "BRIEF_WORK", 0)
    M, bounds, x, normal = planted(0)

    def child_used():
        found = nearest_point(system_of(M, *bounds), x + normal)
        assert found.x == pytest.approx(x, abs=1e-5)
        return processes._idle[processes.os.getpid()][-1]

    first = child_used()
    assert child_used() is first
    first.kill()
    first.wait()
    assert child_used() is not first


def test_the_engines_are_imported_at_first_use():
    code = (
        "import sys; from hilbert.solver.engines import highs, least_violation, nearest;"
        "sys.exit('highspy' in sys.modules or 'piqp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("n", [7, 2**16 + 9])
@pytest.mark.parametrize("kind", ["csr", "coo"])
def test_entries_agree_with_scipy(n, kind):
    """With stored zeros, repeated places, and more columns than a short integer can number."""
    rng = np.random.default_rng(0)
    places = rng.integers(6, size=40), n - 1 - rng.integers(7, size=40) * (n // 7)
    M = scipy.sparse.coo_array((rng.integers(-2, 3, 40), places), shape=(6, n)).asformat(kind)
    entries, x, y, dense = Entries.of(M), rng.random(n), rng.random(6), M.toarray()
    assert entries.values.all()
    assert entries.times(x) == pytest.approx(dense @ x)
    assert np.allclose(entries.transposed_times(y), y @ dense)
    part = entries.selected(is_kept := np.arange(6) % 3 > 0)
    rebuilt = scipy.sparse.csc_array(part.by_columns(), shape=part.shape)
    assert rebuilt.has_canonical_format
    assert np.array_equal(rebuilt.toarray(), dense[is_kept])
