/* Chooses the functions of the host's basis from sampled states.
 *
 * Axes are the coordinates that vary, their total, and in few dimensions the sums and differences
 * of pairs: kinks lie along such directions (stock less demand, volume plus inflow). Each axis gets
 * hinges at quantiles. Then come polynomials, and products of hinges, as far as the level's size
 * allows. */
#include "value/basis.h"

#include <gsl/gsl_sort_double.h>

enum { MAX_KNOTS = 31, MAX_AXES = DENSE_STATES + 16, PAIRED_UP_TO = 4, FEW_VALUES = 4 };

static const double OUTLYING = 5e-4; /* a share of the weight */
static const int SIZES[BASIS_LEVELS] = {40, 120, 300, 700};
static const int DEGREES[BASIS_LEVELS] = {2, 4, 5, 6};
static const int KNOTS[BASIS_LEVELS] = {3, 7, 15, MAX_KNOTS};

typedef struct Axis {
  int distinct; /* values in the sample, counted up to MAX_KNOTS + 3 */
  int linear;   /* factors */
  int bounded;
  int first_hinge;
  int hinge_count; /* they level off where the bounded factor does */
  int tail_count;  /* open hinges beyond those ends; their factors follow */
} Axis;

typedef struct Design {
  const Model *model;
  Basis *basis;
  int most;
  const double *states;
  const double *weights;
  int count;
  double *values; /* one axis at the sample, sorted */
  double *masses; /* the weights in that order */
  Axis axes[MAX_AXES];
  int coordinates; /* the leading axes, which are single coordinates */
  int coordinate_of[DENSE_STATES];
} Design;

static int count_varying(const Model *model) {
  int count = 0;
  for (int i = 0; i < model->states; i++)
    count += !model->state[i].category;
  return count;
}

int basis_size_limit(const Model *model, int level) {
  const int varying = count_varying(model);
  /* One coordinate has only its powers and hinges, and categories alone only the constant. */
  if (varying <= 1)
    return varying == 0 ? 1 : 2 * KNOTS[level] + DEGREES[level] + 3;
  /* Room for a full quadratic, which is exact for linear-quadratic problems. */
  const int quadratic = (model->states + 1) * (model->states + 2) / 2;
  return MAX(SIZES[level], quadratic <= SIZES[BASIS_LEVELS - 1] ? quadratic + SIZES[level] / 2
                                                                : 3 * model->states + SIZES[level]);
}

static int add_factor(Design *design, int axis, double shift, double floor, double ceiling) {
  Basis *basis = design->basis;
  basis->factors[basis->factor_count] = (Factor){axis, shift, floor, ceiling};
  return basis->factor_count++;
}

static int add_term(Design *design, int parent, int factor) {
  Basis *basis = design->basis;
  if (basis->count == design->most || parent < 0)
    return -1;
  basis->terms[basis->count] = (Term){parent, factor};
  return basis->count++;
}

/* Sorts the sample along `direction`, and returns how many points carry weight. */
static int project_sample(Design *design, const double *direction) {
  const int n = design->model->states;
  int used = 0;
  for (int i = 0; i < design->count; i++) {
    design->values[used] = dot(direction, design->states + at(i, n), n);
    design->masses[used] = design->weights[i];
    used += design->weights[i] > 0;
  }
  gsl_sort2(design->values, 1, design->masses, 1, used);
  return used;
}

/* At every inner value if there are few; otherwise at quantiles of a blend of the sample's weight
 * and its length, so that both the crowd and the tails get some. */
static int place_knots(const Design *design, int used, int distinct, int wanted, double *knots) {
  const double *values = design->values;
  const double range = values[used - 1] - values[0];
  double total = 0;
  for (int i = 0; i < used; i++)
    total += design->masses[i];
  int count = 0;
  double mass = 0;
  double next = 1.0 / (wanted + 1);
  for (int i = 0; i < used && count < wanted; i++) {
    mass += design->masses[i];
    const double place = 0.75 * mass / total + 0.25 * (values[i] - values[0]) / range;
    if (place < next && distinct > wanted + 2)
      continue;
    next = (floor(place * (wanted + 1)) + 1) / (wanted + 1);
    const double previous = count > 0 ? knots[count - 1] : values[0];
    if (values[i] > previous + 1e-6 * range && values[i] < values[used - 1] - 1e-6 * range)
      knots[count++] = values[i];
  }
  return count;
}

/* Where the sample's weight begins, going up (1) or down (-1). Products level off beyond that, and
 * leave the outlying states to functions of one axis, which cannot dip between them. */
static double weighted_end(const Design *design, int used, double total, int direction) {
  int i = direction > 0 ? 0 : used - 1;
  double mass = design->masses[i];
  while (mass < OUTLYING * total) {
    i += direction;
    mass += design->masses[i];
  }
  return design->values[i];
}

/* The next row of the basis's directions is filled in; keeps it if the sample varies along it. */
static bool add_axis(Design *design, int knot_count) {
  Basis *basis = design->basis;
  const int index = basis->axis_count;
  double *direction = basis->directions + at(index, basis->states);
  const int used = project_sample(design, direction);
  const double low = design->values[0];
  const double high = design->values[MAX(used - 1, 0)];
  if (used == 0 || !(high - low > 1e-9 * (fabs(low) + fabs(high))) ||
      basis->factor_count + knot_count + 4 > BASIS_MAX_FACTORS) {
    doubles_zero(direction, basis->states);
    return false;
  }
  Axis *axis = &design->axes[index];
  axis->distinct = 1;
  double mass = 0;
  double mean = 0;
  double square = 0;
  for (int i = 0; i < used; i++) {
    axis->distinct += i > 0 && design->values[i] > design->values[i - 1] + 1e-9 * (high - low);
    mass += design->masses[i];
    mean += design->masses[i] * design->values[i];
  }
  mean /= mass;
  for (int i = 0; i < used; i++)
    square += design->masses[i] * (design->values[i] - mean) * (design->values[i] - mean);
  const double unit = MAX(2 * sqrt(square / mass), 1e-6 * (high - low));
  for (int i = 0; i < basis->states; i++)
    direction[i] /= unit;
  axis->linear = add_factor(design, index, -mean / unit, -DBL_MAX, DBL_MAX);
  const double floor = (weighted_end(design, used, mass, 1) - mean) / unit;
  const double ceiling = (weighted_end(design, used, mass, -1) - mean) / unit;
  axis->bounded = add_factor(design, index, -mean / unit, floor, ceiling);
  double knots[MAX_KNOTS];
  const int placed = place_knots(design, used, axis->distinct, knot_count, knots);
  axis->first_hinge = basis->factor_count;
  /* Each hinge opens toward its nearer tail, which keeps it small where the states crowd. */
  for (int k = 0; k < placed; k++) {
    const double knot = (knots[k] - mean) / unit;
    if (knot > floor && knot < ceiling)
      add_factor(design, index, -knots[k] / unit, knot < 0 ? floor - knot : 0,
                 knot < 0 ? 0 : ceiling - knot);
  }
  axis->hinge_count = basis->factor_count - axis->first_hinge;
  if ((low - mean) / unit < floor)
    add_factor(design, index, -mean / unit - floor, -DBL_MAX, 0);
  if ((high - mean) / unit > ceiling)
    add_factor(design, index, -mean / unit - ceiling, 0, DBL_MAX);
  axis->tail_count = basis->factor_count - axis->first_hinge - axis->hinge_count;
  basis->axis_count++;
  return true;
}

static double *next_direction(const Design *design) {
  return design->basis->directions + at(design->basis->axis_count, design->basis->states);
}

static void add_axes(Design *design, int level) {
  const Model *model = design->model;
  const int varying_most = count_varying(model);
  const int knots =
      CLAMP(design->most / (varying_most > 1 ? 3 * varying_most : 2), 1, KNOTS[level]);
  for (int i = 0; i < model->states; i++) {
    if (model->state[i].category)
      continue;
    next_direction(design)[i] = 1;
    if (add_axis(design, knots))
      design->coordinate_of[design->coordinates++] = i;
  }
  /* A coordinate with few values is better served by products with its own hinges, which give each
   * value a fit of its own. */
  int varying = 0;
  int mixable[DENSE_STATES];
  for (int c = 0; c < design->coordinates; c++)
    if (design->axes[c].distinct > FEW_VALUES)
      mixable[varying++] = design->coordinate_of[c];
  if (varying > 2) {
    for (int c = 0; c < varying; c++)
      next_direction(design)[mixable[c]] = 1;
    add_axis(design, knots);
  }
  if (varying > PAIRED_UP_TO || (varying > 2 && level < 2))
    return;
  for (int pair = 0; pair < varying * varying; pair++) {
    const int first = mixable[pair / varying];
    const int second = mixable[pair % varying];
    if (first == second)
      continue;
    next_direction(design)[first] = 1;
    next_direction(design)[second] = first < second ? 1 : -1;
    add_axis(design, varying == 2 ? knots : knots / 3);
  }
}

/* Extends each monomial from `begin` on by one coordinate, never an earlier one than its last. */
static void raise_degree(Design *design, int begin, bool bounded) {
  const Basis *basis = design->basis;
  const int end = basis->count;
  for (int parent = begin; parent < end; parent++) {
    const int last = parent == 0 ? 0 : basis->factors[basis->terms[parent].factor].axis;
    int power = 0;
    for (int j = parent; j > 0 && basis->factors[basis->terms[j].factor].axis == last;
         j = basis->terms[j].parent)
      power++;
    for (int c = last; c < design->coordinates; c++)
      if (c > last || power + 1 < design->axes[c].distinct)
        add_term(design, parent, bounded ? design->axes[c].bounded : design->axes[c].linear);
  }
}

static void add_polynomials(Design *design, int level, int room) {
  const int n = design->coordinates;
  int begin = 0;
  double size = 1;
  for (int degree = 1; degree <= DEGREES[level]; degree++) {
    size = size * (n + degree) / degree;
    if (degree > 1 && size > (degree == 2 ? design->most : room)) {
      /* Term c + 1 is coordinate c. */
      for (int c = 0; degree == 2 && c < n; c++)
        add_term(design, c + 1, design->axes[c].linear);
      return;
    }
    const int end = design->basis->count;
    raise_degree(design, begin, degree > 2);
    begin = end;
  }
}

/* Every `stride`-th hinge times the other coordinates, or times their hinges. */
static int cross_hinges(Design *design, const int *hinge_terms, int stride, bool both, bool add) {
  int count = 0;
  for (int a = 0; a < design->basis->axis_count; a++) {
    const Axis *axis = &design->axes[a];
    for (int k = (MIN(stride, axis->hinge_count + 1) - 1) / 2; k < axis->hinge_count; k += stride) {
      const int parent = hinge_terms[axis->first_hinge + k];
      for (int c = both ? a + 1 : 0; c < design->coordinates; c++) {
        const Axis *other = &design->axes[c];
        const int last = both ? other->hinge_count : 1;
        for (int l = both ? (MIN(stride, last + 1) - 1) / 2 : 0; l < last; l += stride, count++)
          if (add)
            add_term(design, parent, both ? other->first_hinge + l : other->bounded);
      }
    }
  }
  return count;
}

static void add_hinges(Design *design) {
  int hinge_terms[BASIS_MAX_FACTORS];
  for (int a = 0; a < design->basis->axis_count; a++)
    for (int k = 0; k < design->axes[a].hinge_count + design->axes[a].tail_count; k++)
      hinge_terms[design->axes[a].first_hinge + k] =
          add_term(design, 0, design->axes[a].first_hinge + k);
  for (int both = 0; both <= 1; both++) {
    const int room = (design->most - design->basis->count) * (both ? 3 : 2) / 3;
    int stride = 1;
    while (stride <= MAX_KNOTS && cross_hinges(design, hinge_terms, stride, both, false) > room)
      stride++;
    if (stride <= MAX_KNOTS)
      cross_hinges(design, hinge_terms, stride, both, true);
  }
}

Basis *basis_adapt(const Model *model, int level, int most, const double *states,
                   const double *weights, int count) {
  most = MIN(most, basis_size_limit(model, level));
  g_autofree Design *design = g_new0(Design, 1);
  g_autofree double *values = doubles_new(count);
  g_autofree double *masses = doubles_new(count);
  Basis *basis = basis_new(model->states, model->states + 16, BASIS_MAX_FACTORS, most);
  basis->axis_count = basis->factor_count = 0;
  basis->count = 1;
  *design = (Design){model, basis, most, states, weights, count, values, masses, {{0}}, 0, {0}};
  add_axes(design, level);
  add_polynomials(design, level, most / 2 + most / 12);
  add_hinges(design);
  basis->factors = g_renew(Factor, basis->factors, basis->factor_count + 1);
  return basis;
}
