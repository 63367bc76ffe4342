#include "numeric/quadratic.h"

#include "base/arrays.h"

static const double FEASIBLE = 1e-11;
/* A normal with less than this share of its squared length outside the active ones' span. */
static const double DEPENDENT = 1e-20;

Quadratic *quadratic_new(int size, int row_count) {
  Quadratic *problem = g_new(Quadratic, 1);
  const size_t square = at(size, size);
  *problem = (Quadratic){.size = size,
                         .row_count = row_count,
                         .hessian = doubles_new(square),
                         .gradient = doubles_new(size),
                         .lower = doubles_new(size),
                         .upper = doubles_new(size),
                         .rows = doubles_new(at(row_count, size)),
                         .limits = doubles_new(row_count),
                         .step = doubles_new(size),
                         .active = g_new0(int, size + 16),
                         .multipliers = doubles_new(size),
                         .cholesky = doubles_new(square),
                         .basis = doubles_new(square + size),
                         .triangle = doubles_new(square + size),
                         .work = doubles_new(at(2, size))};
  return problem;
}

void quadratic_free(Quadratic *problem) {
  if (!problem)
    return;
  double *const arrays[] = {problem->hessian, problem->gradient,    problem->lower,
                            problem->upper,   problem->rows,        problem->limits,
                            problem->step,    problem->multipliers, problem->cholesky,
                            problem->basis,   problem->triangle,    problem->work};
  for (size_t i = 0; i < G_N_ELEMENTS(arrays); i++)
    g_free(arrays[i]);
  g_free(problem->active);
  g_free(problem);
}

/* LAPACK's call overhead exceeds the arithmetic at these sizes. The diagonal holds reciprocals. */
bool quadratic_factor(Quadratic *problem, double shift) {
  const int n = problem->size;
  for (int i = 0; i < n; i++) {
    double *row = problem->cholesky + at(i, n);
    for (int j = 0; j < i; j++) {
      const double *above = problem->cholesky + at(j, n);
      row[j] = (problem->hessian[at(i, n) + j] - dot(row, above, j)) * above[j];
    }
    const double diagonal = problem->hessian[at(i, n) + i] + shift;
    const double pivot = diagonal - dot(row, row, i);
    if (!(pivot > 1e-13 * fabs(diagonal)))
      return false;
    row[i] = 1 / sqrt(pivot);
  }
  return true;
}

void quadratic_make_round(Quadratic *problem, double curvature) {
  doubles_zero(problem->hessian, at(problem->size, problem->size));
  quadratic_factor(problem, curvature);
}

/* vector = L^-1 vector */
static void forward(const Quadratic *problem, double *vector) {
  for (int i = 0; i < problem->size; i++) {
    const double *row = problem->cholesky + at(i, problem->size);
    vector[i] = (vector[i] - dot(row, vector, i)) * row[i];
  }
}

/* vector = L'^-1 vector */
static void backward(const Quadratic *problem, double *vector) {
  for (int i = problem->size - 1; i >= 0; i--) {
    const double *row = problem->cholesky + at(i, problem->size);
    vector[i] *= row[i];
    for (int j = 0; j < i; j++)
      vector[j] -= row[j] * vector[i];
  }
}

static double violation(const Quadratic *problem, int constraint) {
  const int n = problem->size;
  if (constraint < n)
    return problem->lower[constraint] - problem->step[constraint];
  if (constraint < 2 * n)
    return problem->step[constraint - n] - problem->upper[constraint - n];
  const int row = constraint - 2 * n;
  return dot(problem->rows + at(row, n), problem->step, n) - problem->limits[row];
}

/* Splits a constraint's normal into its parts along the first `slot` basis vectors, stored in row
 * `slot` of the triangle, and a remainder, stored in row `slot` of the basis. Returns the
 * remainder's squared length, or 0 if there is none. */
static double orthogonalise(Quadratic *problem, int constraint, int slot) {
  const int n = problem->size;
  double *normal = problem->basis + at(slot, n);
  if (constraint < 2 * n) {
    doubles_zero(normal, n);
    normal[constraint % n] = constraint < n ? -1 : 1;
  } else {
    doubles_copy(normal, problem->rows + at(constraint - 2 * n, n), n);
  }
  forward(problem, normal);
  const double whole = dot(normal, normal, n);
  for (int k = 0; k < slot; k++) {
    const double *unit = problem->basis + at(k, n);
    const double part = dot(unit, normal, n);
    problem->triangle[at(slot, n) + k] = part;
    for (int j = 0; j < n; j++)
      normal[j] -= part * unit[j];
  }
  const double remainder = dot(normal, normal, n);
  return slot < n && remainder > DEPENDENT * whole ? remainder : 0;
}

static void normalise(Quadratic *problem, int slot, double squared_length) {
  const int n = problem->size;
  const double length = sqrt(MAX(squared_length, DBL_MIN));
  problem->triangle[at(slot, n) + slot] = length;
  for (int j = 0; j < n; j++)
    problem->basis[at(slot, n) + j] /= length;
}

static void release(Quadratic *problem, int slot) {
  problem->active_count--;
  for (int k = slot; k < problem->active_count; k++) {
    problem->active[k] = problem->active[k + 1];
    problem->multipliers[k] = problem->multipliers[k + 1];
    normalise(problem, k, orthogonalise(problem, problem->active[k], k));
  }
}

/* Raises the multiplier of a violated constraint until it holds, releasing those whose own
 * multipliers reach zero on the way. */
static bool enforce(Quadratic *problem, int constraint) {
  const int n = problem->size;
  double *rates = problem->work;
  double *direction = problem->work + n;
  double multiplier = 0;
  for (;;) {
    const int count = problem->active_count;
    const double remainder = orthogonalise(problem, constraint, count);
    double length = remainder > 0 ? violation(problem, constraint) / remainder : INFINITY;
    int blocking = -1;
    for (int k = count - 1; k >= 0; k--) {
      rates[k] = problem->triangle[at(count, n) + k];
      for (int j = k + 1; j < count; j++)
        rates[k] -= problem->triangle[at(j, n) + k] * rates[j];
      rates[k] /= problem->triangle[at(k, n) + k];
      if (rates[k] > 1e-12 && problem->multipliers[k] < length * rates[k]) {
        length = problem->multipliers[k] / rates[k];
        blocking = k;
      }
    }
    if (!isfinite(length))
      return false;
    if (remainder > 0) {
      doubles_copy(direction, problem->basis + at(count, n), n);
      backward(problem, direction);
      for (int j = 0; j < n; j++)
        problem->step[j] -= length * direction[j];
    }
    for (int k = 0; k < count; k++)
      problem->multipliers[k] -= length * rates[k];
    multiplier += length;
    if (blocking < 0) {
      normalise(problem, count, remainder);
      problem->active[count] = constraint;
      problem->multipliers[count] = multiplier;
      problem->active_count++;
      return true;
    }
    release(problem, blocking);
  }
}

static bool is_active(const Quadratic *problem, int constraint) {
  for (int k = 0; k < problem->active_count; k++)
    if (problem->active[k] == constraint)
      return true;
  return false;
}

bool quadratic_solve(Quadratic *problem) {
  const int n = problem->size;
  const int constraints = 2 * n + problem->row_count;
  for (int j = 0; j < n; j++)
    problem->step[j] = -problem->gradient[j];
  forward(problem, problem->step);
  backward(problem, problem->step);
  problem->active_count = 0;
  /* Coming back from a far unconstrained minimum leaves rounding in proportion to the distance. */
  const double tolerance = FEASIBLE + 1e-14 * largest_magnitude(problem->step, n);
  for (int round = 0; round < 10 * constraints + 10; round++) {
    int worst = -1;
    double amount = tolerance;
    for (int c = 0; c < constraints; c++) {
      const double excess = violation(problem, c);
      if (excess > amount && !is_active(problem, c)) {
        amount = excess;
        worst = c;
      }
    }
    if (worst < 0)
      return true;
    if (!enforce(problem, worst))
      return amount < 1e3 * tolerance;
  }
  return false;
}

void quadratic_sensitivity(const Quadratic *problem, const double *gradient_change,
                           const double *limit_changes, double *step_change) {
  const int n = problem->size;
  double *along = problem->work;
  for (int j = 0; j < n; j++)
    step_change[j] = -gradient_change[j];
  forward(problem, step_change);
  for (int k = 0; k < problem->active_count; k++) {
    const double *parts = problem->triangle + at(k, n);
    const double *unit = problem->basis + at(k, n);
    along[k] = (limit_changes[k] - dot(parts, along, k)) / parts[k];
    const double correction = along[k] - dot(unit, step_change, n);
    for (int j = 0; j < n; j++)
      step_change[j] += correction * unit[j];
  }
  backward(problem, step_change);
}
