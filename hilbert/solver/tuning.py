"""The tuned constants of the default solvers, with their reasons.

Sizes are relative to the data, and costs are in nanoseconds of a typical core. Constants that
follow from the mathematics stand in their formulas.
"""

from typing import Any

from hilbert._support.arguments import EPS

# The choice of a method

FEW_ENTRIES = 4000  # an engine solves a sparse system this small in the time of a first try
WAIT_A_HALVING = 4  # idle steps for each halving so far: easy problems start fast, and then pause
ENTRIES_A_STEP = 10_000  # for one more idle step: the simplex method's time grows faster than ours
DENSE_WAIT = 300  # idle steps; on a dense matrix, Newton steps seldom need more, and beat an engine
FULL_WORK_A_STEP = 3e5  # of the order cubed; so the wait is a share of an engine's likely time
DUAL_WAIT = 30  # idle steps; with more, L is ill-conditioned, and a factorisation wins
FORESEEN_A_DUAL_STEP = 10  # primal steps, if the dual fails: it costs two, and foretells far more
NARROW_BAND = 5  # columns that a row spans; PIQP then needs no longer than the dual at its best
MOST_ENGINE_WORK = 2e7  # multiplications in MᵀM; the engines' sparse algebra is slow on more
OVERDETERMINED = 2  # rows a column; with fewer, least squares is apt to fit the noise
CHEAP_FACTOR = 30  # steps; even an easy problem takes about as many
LEAST_SQUARES_DAMPING = 1e-12  # of the mean curvature, so that a null space stays at the start

# Rounding

ROUNDING_STEPS = 16  # a projection or an inner product takes several operations, which each round
ROUNDING = ROUNDING_STEPS * EPS
DATA_ROUNDING = 4 * EPS  # of a bound, or of a matrix's entries and one product with them

# Evidence

FAR = 1e4  # a radius is worth stating from this many times the size of x
LEAST_RADIUS = 10  # and this many times must be left once rounding has been allowed for
CANCELLED = 1e-12  # a proof's normals sum to at most this share of their sizes
RADIUS_MARGIN = 1e-9  # lets a radius verify when its sum is taken in another order
NORM_STEPS = 2  # of Lanczos's method; weights and allowances need only the order of magnitude
ADJOINT_ERROR = 1e-5  # beyond this an adjoint is wrong; below, it may compute in float32
CLAIM_ERROR = 1e-6  # likewise for a projection, a rho, a subgradient or a support function
MOST_ROW_ENTRIES = 2_000_000  # finding multipliers for more rows would rival the solve
RAY_STEPS = (0.4, 3.0, 60.0)  # along a normal: a short one shows an error, a long one a tilt
WIDEST_SET = 1e3 / EPS  # displacements; rounding in a wider set would have swamped them
WIDTH_GROWTH = 10.0  # between trial widths; an allowance needs only the order of magnitude
PROBE_SCALES = (1e-3, 0.3, 3.0, 1e3, 1e8)  # of the problem's size: a claim may fail near or far
MOST_SAMPLES = 12  # of the run's points, for each constraint; every pair is compared
FIXED_POINT_STEPS = 40  # secant steps reach a fixed point in a few, or else take very many
MOST_NAMES = 8  # in a message, which should fit on a few lines

# Doubts about a solution

NEAR = 10  # tol; a residual may understate a distance by this much, as at a mild corner
LEVEL_STEPS = 60  # subgradient steps; they leave a barrier, or halve a distance to rounding
ROW_PROBES = 2  # random products; by chance, a single one makes some long row look very short
HUGE = 1e4  # times the size that the constraints force on x; only then is x itself to blame
NORM_MARGIN = 1e4  # one product may understate a norm by the root of the dimension, or by luck
JITTER = -3 * EPS  # enough to round each entry of x in another way
MULTIPLES = (0.7, 0.9, 1.3)  # of x; unlike a jitter, they round nearly equal entries unequally

# Progress

PROGRESS = 0.9  # a measure must fall to this share of its record, or rounding could have done it
SETTLED = 1e-12  # a penalty that falls by less than this share has stopped, to rounding
RISEN = 1e-6  # one that rises by more has been reweighed, or has no gradient

# The descent on the penalty

MEMORY = 30  # pairs or cuts; more save few steps, and cost as much as a small operator
LEAST_PAIRS, PAIR_NUMBERS = 6, 2e6  # in a large space, memory traffic outweighs more pairs
BOUND_WEIGHT = 0.03  # a set on x has curvature 1 in all directions, and A has ‖A‖² in few
REFRESH_EVERY = 100  # steps; carried images drift by rounding
ROUND = 10  # steps between looks at the progress, which may cost an operator
SLOW_ROUND = 0.5  # a round that keeps this share of the penalty may be near a positive minimum
STATIONARY = 1e-13  # a gradient this small beside x is rounding error
BEYOND_DOUBT = 1e10  # with a radius of this many times x, the gradient need not be that small
SETTLED_ROUNDS = 2  # one idle round may be chance; a second, after a restart, is not
IDLE_ROUNDS = 50  # the gradient may go on falling long after the value has settled
RESTART_EVERY = 10  # idle rounds; stale curvature may be what holds the descent up
LEAP = 2.0  # a step that grows x by this factor is checked for being led by rounding
CLEAR_GAIN = 100  # times its rounding; a smaller fall in the violation is no reason to go far
ESCAPE_STEPS = 30  # enough to reach the floor of a thin valley at its far end
ESCAPE_GAIN = 0.25  # of the penalty: a far point must halve the violation

# Its line search

FLAT_ENOUGH = 0.3  # of the first slope; trials cost no operator, so this is tighter than usual
SUFFICIENT_DECREASE = 1e-4  # Armijo's customary constant
VALUE_ROUNDING = 8 * EPS  # a rise this small is rounding in a sum of squares
MOST_TRIALS = 40  # enough to span float64's digits, at the rates below
MOST_GROWTH = 100  # times the step, where the slope shows no curvature to extrapolate by
BISECT_EVERY = 4  # trials, so that the bracket shrinks even where interpolation creeps
KINK_GAIN = 1e-6  # of the value; where the slope jumps, no step meets the Wolfe conditions
OVERFLOW_RETREAT = 1e-3  # of the bracket: a step that overflowed was far too long
VISIBLE_RISE = 1e-10  # of the value; a smaller difference has too few digits to interpolate
BRACKET_MARGIN = 1e-6  # keeps a trial off the ends, yet lets it near a kink at one of them

# Its opening of projected gradient steps

OPENING_PATIENCE = 8  # steps for the residual to reach its next goal; slower, and L-BFGS wins
GOAL_SHARE = 0.25  # of the way to tol, in logarithms; so near the end, a change would not pay
MOST_BACKTRACKS = 30  # each at least halves the step, and one is nearly always enough
FIRST_AGE = 5  # the inertia is age/(age + 3); a short run has no time to build it up from 0
STEPS_A_HALVING = 2  # a low guess for L-BFGS, where the opening has given up
FORESEEN_GAIN = 1e-9  # the most that is foreseen, so that tol = 0 buys no factorisation

# Its Newton steps

STEPS_TO_SET_UP = 5  # most easy problems are solved before the matrices are even fetched
FACE_SERIES = 10  # factorisations that it takes to find the right face of a set
SMOOTH_WAIT = 3  # times a factorisation's cost: without faces, the Hessian changes little
GUESS_WAIT, GUESS_WAIT_GROWTH = 50, 1.5  # L-BFGS needs time to correct a guessed curvature
SKETCH_WAIT = 0.5  # of a factorisation's cost: a sketch gains most from being fresh
SKETCH_AGE_SHARE = 0.1  # of its steps so far: an inexact sketch needs ever more help from L-BFGS
PRICE_MARGIN = 1.01  # so that rounding cannot leave the next plan just out of reach
DEAR_FACTOR = 20  # steps; a factorisation that costs more is far off, so rescaling pays
FIRST_DAMPING = 1e-8  # half the digits: safe to factorise, and nearly a Newton step
LEAST_DAMPING, MOST_DAMPING = 1e-15, 1e-1  # rounding in the Hessian, and all but a gradient step
DAMPING_DECAY, DAMPING_GROWTH = 0.2, 100  # slowly down; quickly up, since a failure is wasted work
FIRST_BARRIER, LEAST_BARRIER = 1e-2, 1e-12  # of the squared residual; it must be able to recover
BARRIER_FACTOR = 4.0  # halves or doubles the slack within which a bound is felt
SHORT_STEP, FULL_STEP = 0.2, 0.7  # a short Newton step has hit a bound; a full one has not
GAINS_TO_GO = 30  # times the last fall in the penalty: about how much more of it can go
LEAST_REMAINDER = 1e-20  # keeps the barrier positive when the penalty has not fallen
MOST_RANK_ONES = 30  # each costs a solve, and L-BFGS can learn the rest
MOST_ROWS = 3  # for each column; more rows that are not violated add cost, and no rank
UNEVEN_ROWS = 100.0  # the ratio of squared row or column lengths from which rescaling pays
EQUILIBRATION_PASSES = 4  # each takes about the square root of the spread
POWER_STEPS = 3  # the Hessian's norm is needed only roughly

# Costs, which are counted and never timed, so that runs repeat exactly

STEP_OVERHEAD = 80_000.0  # Python's share of a step
BLOCK_OVERHEAD = 30_000.0  # and of each block beyond the second
LIBRARY_CALLS = 150_000.0  # NumPy's and SciPy's share of a factorisation
DENSE_APPLY, SPARSE_APPLY, ROW_COST = 0.4, 2.0, 20  # in A and A*: an entry, and a row's vectors
BLAS_FLOP, SPARSE_FLOP = 0.02, 3.0  # in a product of matrices
DENSE_ENTRY = 15  # copying and adding an entry of a dense Hessian
SPARSE_COLUMN, SPARSE_ENTRY = 1000, 10  # ordering a column, and storing an entry of the factor

# Factorisations

MOST_FACTOR_ENTRIES = 25_000_000  # in a factor or a product: 200 MB
CHUNK_ENTRIES = MOST_FACTOR_ENTRIES // 4  # in a working array, of which several are alive at once
DENSE_ENTRIES = 40_000  # up to this size, sparse formats cost more than they save
SPARSE_FROM = 200  # the same for the order of a factor
WIDE_FROM, WIDE_SHARE = 300, 2 / 3  # columns, and rows a column, for Woodbury's identity to pay
SMALL_ORDER = 1500  # up to this order, estimating the fill would rival the factorisation
FILLS_IN = 0.05  # the density from which a factor is likely to be all but full
DENSE_COUNT = 20  # times the mean length of a row; an ordering leaves such a one to the end
EVEN_COUNTS = 1.4  # mean square over squared mean, of row lengths; chance alone gives less
FULL_ENVELOPE = 0.5  # of the triangle; grids and staircases stay far below
FULL_PRODUCT = 0.2  # multiplications an entry, from which a sparse product comes out dense
SPARSE_PRODUCT = 0.03  # the density below which a sparse product beats BLAS
PANEL = 2  # SuperLU's narrow panels suit thin factors, and cost full ones nothing

# Sketches

FIRST_RANK, RANK_GROWTH = 32, 2  # smooth kernels need no more; doubling wastes at most half
RANK_SHARE = 4  # beyond a quarter of the shorter side, the exact factor is as cheap
SKETCH_PRICE = 0.5  # of the exact factorisation's, or a sketch is not worth the risk
SKETCH_SET_UP = 3  # factorisations: the cost of its QR and eigenvalue decompositions
LAST_RESORT = 10  # factorisations; after an exact sketch, only accuracy is left to gain
SKETCH_ROUNDING = 10 * EPS  # of the largest squared singular value
# A sketch is useful if its last singular value is this small beside the first, and beside the one
# a quarter of the way down: a few outliers above a flat rest are no trouble to L-BFGS.
FROM_FIRST, FROM_QUARTER = 0.015, 0.25
FLAT_SPECTRUM = 0.5  # above this share of the latter, twice the rank will not be enough either

# The least violation

LEAST_VIOLATION_ROUNDS = 200  # the verdict is known by then, so the wait must stay short
CURVATURE_RATIOS = (1e4, 1e8, 1e12)  # each stage starts the next; more would drown the light terms
WEAKER_RADIUS = 1e-3  # this share of a radius is worth a conflict with fewer constraints

# Cuts

LEAST_CUTS, CUT_NUMBERS = 8, 2e7  # in a large space, the bundle shrinks to 160 MB
NEW_CUT_SHARE = 3  # one step fills at most a third of the bundle, so that the memory lasts
PARALLEL = 1e-6  # cuts whose cosine is this near to 1 would make the Gram matrix singular
GRAM_NOISE = 1e-15  # for each cut: an eigenvalue of the Gram matrix below this is rounding
NARROW = 1e-3  # a mean of unit normals this short has cancelled: a thin wedge, or a conflict
LEAST_ANGLE = 1e-10  # rounding can shift a projection by about (EPS / this)² of its size
AS_DEEP = 0.999  # a combination must go as far as the deepest cut, but for rounding
LOOSENING = 4  # times a cut's tilt over a step, since the tilt is only an estimate
SOUND_TILT = 1e-3  # of its depth: a cut that one step could tilt by more is left out
FIRST_PROBE = 200  # idle steps before looking for a least-violation point; then it doubles
PROBE_SHARE = 2  # the look takes at most half the steps that were waited

# The nearest solution

FIRST_PHASE_GAIN = 1e-10  # of the first residual: enough to believe that there is a solution
SECOND_TRY = 200  # steps for cuts after the multipliers have stalled; more would be creeping
IDLE_CUTS = 100  # steps in which neither the lower bound nor the residual has improved
BOUND_GROWTH = 1e-13  # a lower bound that grows by less has stopped, to rounding
STEERING_ERROR = 0.01  # of tol: what a tilted cut may add to the distance
SHALLOW_CUT = 1e-2  # of the deepest; less can wait, as an operator's unknown rounding may tilt it
STILL = 0.1  # of tol: a move this short means that x has settled
EXTRA_CUTS = 50  # steps for the point to settle, beyond as many as the distance took
CHECK_STEPS = 30  # at least, in which steps from x must show that a solution is near
CHECK_SHARE = 0.25  # of the steps so far, since a hard problem has a hard check
CHECK_ROUNDS = 30  # of those steps at most, while they show neither a solution nor a wedge
CHECK_GAIN, CLEAR_CHECK_GAIN = 1e-2, 1e-6  # of the residual: after those steps, or at once
RECHECK_GAIN = 0.1  # of the residual, before a failed check is made again
PROJECTION_STEPS = 5000  # ``project`` has no limit of its own, and must end
PROJECTION_TOL = 1e-14  # of the point's size: a few times the rounding of one projection
PROJECTION_ACCURACY = 1e-11  # what is accepted without a warning where the iteration stalls
PROJECTION_PATIENCE, EXACT_PATIENCE = 300, 60  # steps with no gain on such a point, or one in tol
MOST_OWN_ROUNDING = 100 * EPS  # ill-conditioned rows declare more, but only along a few directions

# The dual method

DUAL_SAFETY = 0.9  # γ‖L*r‖²/‖r‖² stays below this, so that the plain step is sure to gain
FIRST_DUAL_STEP = 0.8  # γ; just safe for one operator, whose norm is scaled to 1
DUAL_GROWTH = 3.0  # between trial steps; each costs a projection, so they are far apart
DUAL_BACKTRACKS, DUAL_EXTENSIONS = 8, 25  # by then the step is the plain one, or has crossed 1e12
POLISH_STEPS = 3  # in which the residual must halve, for steps beyond tol to be worth taking
STILL_STEEP = 0.9  # of the first slope: Wolfe's customary constant

# The method of multipliers

FIRST_PROXIMAL_WEIGHT = 1e-2  # the multipliers then converge fast, and the inner problem is mild
LEAST_PROXIMAL_WEIGHT = 1e-18  # beyond this the objective is lost beside the penalty
SLOW_UPDATE, WEIGHT_FACTOR = 0.25, 0.2  # the customary rule: a slow update raises the penalty
SAME_WEIGHT = 0.01  # a smaller change means that the weight has reached a limit
IDLE_UPDATES = 8  # rounding makes the change of the multipliers rise and fall for a few
SETTLED_MULTIPLIERS = 100 * EPS  # of x: a smaller change is rounding
INNER_ACCURACY = 0.3  # of the coming change; a more exact inner minimum would be wasted
GRADIENT_ROUNDING = 10 * EPS  # of x: no inner minimum can be more exact
SMOOTH_PATIENCE, KINK_PATIENCE = 1000, 30  # steps with no smaller gradient, as is usual at a kink
REFINING_STEPS, REFINING_SHARE = 100, 0.25  # for the point itself, once its distance is right

# Blocks in different units

UNEVEN_BLOCKS = 3.0  # the ratio of norms from which evening out pays; the estimates are rough
LEAST_BLOCK_RATIO = 1e-15  # a smaller norm is rounding beside the largest

# The engines

TOL_SHARE = 0.03  # of tol, for each row: the engines bound the largest violation, and not the norm
GAP_SHARE = 0.3  # of tol, for the duality gap, which our own bound then has to confirm
GAP_ROUNDING = 1e3 * EPS  # of the sizes of x and the anchor: a gap is a difference of long sums
MODERATE = 1e6  # with entries within this factor of 1, an engine's own scaling copes
MODERATE_VIOLATIONS = (1e-2, 1e8)  # and with these, its absolute thresholds do
SCALING_SWEEPS = 8  # the factors are rounded to powers of two, so more would change little
POLL = 0.1  # seconds; on Windows, Ctrl-C does not end a wait

# HiGHS

PRESOLVED_FROM = 300  # rows; with fewer, presolve costs more than the pivots that it saves
BRIEF_ENTRIES, BRIEF_TIME = 20_000, 0.5  # a run that is not worth a thread, and its seconds
MOST_IDLE_CLOCK = 0.05  # seconds; an instance that has run longer is not worth keeping
HIGHS_ACCURACIES = (1e-10, 1e-7)  # the tightest that it accepts, and its default
ROUGH_RAY = 1e-9  # of its terms; if a ray leaves more, HiGHS is run with other settings
RAY_CANCELLED = 1e-13  # and unless it leaves less than this, it may come from a thin wedge
# For when the default fails numerically, or misses the tolerance. Strategy 1 is Devex pricing.
HIGHS_FALLBACKS: list[dict[str, Any]] = [
    {"presolve": "off", "simplex_dual_edge_weight_strategy": 1},
    {"solver": "ipm", "primal_feasibility_tolerance": HIGHS_ACCURACIES[0]},
]

# PIQP

PIQP_ACCURACIES = (10 * EPS, 1e-8)  # rounding, and its default
MAGNIFICATION = 2.0**23  # takes that default down to rounding
IDLE_BOUND = 1e9  # times the bounds that shut out 0; PIQP starts between bounds, and fails on these
PIQP_INFINITY = 1e30  # it prints a warning for a row with no bound below this
DIVERGED = 1e3  # a lower bound this many times the distance reached means an empty set
LEAST_VIOLATION_ACCURACY = 1e-6  # of the violation against its bound, and of the normal against 0
DENSE_SPEED = 15  # how much faster a dense factorisation does its arithmetic
WORK_AN_ENTRY, WORK_A_SECOND = 100, 1e9  # multiplications: outside the factorisation, and in all
BRIEF_WORK = 1e7  # an iteration of a few milliseconds; a solve of those needs no interrupting
# Each later attempt is tighter and less regularised: slower, but it converges on more systems.
_LESS = {"delta_init": 1e-8, "reg_lower_limit": 1e-12, "reg_finetune_lower_limit": 1e-16}
_LEAST = {
    "delta_init": 1e-10,
    "rho_init": 1e-10,
    "reg_lower_limit": 1e-16,
    "reg_finetune_lower_limit": 1e-18,
}
NEAREST_ATTEMPTS = [
    {"eps_rel": relative, "eps_duality_gap_rel": 1e-13, **regularisation}
    for relative, regularisation in ((1e-10, {}), (1e-13, _LESS), (1e-14, _LEAST))
]
_GAP = {"eps_duality_gap_abs": 1e-14, "eps_duality_gap_rel": 1e-8}
LEAST_VIOLATION_ATTEMPTS = [
    {"eps_abs": 1e-9, "eps_rel": 1e-11, **_GAP},
    {"eps_abs": 1e-12, "eps_rel": 1e-14, **_GAP, **_LESS},
    {"eps_abs": 1e-12, "eps_rel": 1e-14, **_GAP, **_LEAST},
]

# Variational inequalities and inclusions, where v is the point of Fy + By that a step gives

SAFE_STEP_SHARE = 0.9  # of the longest step that the latest change in F allows
FORWARD_GROWTH = 2.0  # of the step at most, since F may be steeper a little farther on
QUICK_GROWTH = 10.0  # instead, while the step is too short by the square of this
DEEPEST_STEP_CUT = 1e-3  # a long step may meet a much steeper part of F than a shorter one would
REFLECTED_STEP_SHARE = 0.48  # of 1/L; the theorem for reflected steps needs less than a half
BACKTRACKING = 0.7  # a rejected step shrinks at least this much, so the search ends
REFLECTED_GROWTH = 1.02  # slow, since each rejected step wastes a value of F
MEAN_WAIT, MEAN_SPACING = 8, 1.1  # the mean moves ever more slowly, so it is tried ever more rarely
SKEW_COSINE = 1e-3  # below it, F turns points around a solution, and a forward step cannot help
WRONG_WAY = 0.3  # the cosine with v above which an extrapolation leads away from every solution
TOLERATED_RISE = 2.0  # of ‖v‖ in an extrapolation; a change of active constraints causes some
ANDERSON_PATIENCE = 60  # extrapolations within which the least ‖v‖ must halve
SAFEGUARD_GAIN = 0.3  # the safe method runs until the least ‖v‖ has shrunk by this factor
SHOW_EVERY = 50  # values of F, if none of them is an improvement
LEAST_IMPROVEMENT = 1e-9  # of ‖v‖; less may be rounding, which would keep a hopeless run alive
IDLE_VALUES = 20_000  # values of F without an improvement, after which the run ends
IDLE_FACTOR = 3  # or this many times those that came before, since long runs have long plateaus
LONGEST_FORWARD_STEP = 1e100  # where F is constant, the step would grow until it overflowed
STEEP_START = 100.0  # ‖Fx‖/‖x‖ at the start, above which the first step is shorter than 1
BALANCE_EVERY = 50  # Douglas–Rachford steps, within which their move must halve
EXTRAPOLATION_GAIN = 0.999  # of the move; a fixed factor keeps the plain method's convergence
IMBALANCE = 3.0  # between the moves of x and of λBx; less is not worth losing Anderson's memory
LARGEST_BALANCING = 10.0  # of the step at once, since the ratio of two moves is a rough guide
MOST_BALANCINGS = 40  # after them the step is fixed, so the method's theorem applies

# Their Anderson extrapolation

ANDERSON_MOST_KEPT = 100  # a matrix game needs about as many as its solution has nonzero entries
ANDERSON_LEAST_KEPT = 10  # in a large space, or in one without coordinates
ANDERSON_NUMBERS = 2_000_000  # in each list of elements
ANDERSON_RIDGE = 1e-8  # on the Gram matrix of unit residuals, which is often singular
