#include "linear/cost_parts.h"

#include "linear/tangent.h"

/* Random points in a row at which the sum must hold; fewer if it held for the stage before. */
enum { PASSES = 48, FEW_PASSES = 12, CERTAIN_PASSES = 8 };

double cost_parts_call(const Reader *reader, const CostParts *parts, const double *point,
                       bool surely) {
  Oracle *oracle = reader->oracle;
  const Model *model = oracle->model;
  const int t = parts->t;
  const bool probing = oracle->probing;
  oracle->probing = true;
  const double cost =
      t == model->horizon ? call_terminal(oracle, point)
      : parts->certain && !surely
          ? call_cost(oracle, t, point, point + model->states, model->noise[t]->typical)
          : call_expected_cost(oracle, t, point, point + model->states, parts->rule);
  oracle->probing = probing;
  oracle->work += (10.0 + reader->width) *
                  (t == model->horizon || (parts->certain && !surely) || model->slots->expected_cost
                       ? 1
                       : parts->rule->count);
  if (!isfinite(cost))
    reader_refuse(reader, t,
                  "at some point, inside or outside the feasible region, callback '%s' returned %s",
                  t == model->horizon           ? "terminal_cost"
                  : model->slots->expected_cost ? "expected_cost"
                                                : "cost",
                  isnan(cost) ? "NaN" : "an infinity");
  return isfinite(cost) ? cost / fabs(model->factors[t]) : 0;
}

/* True if the rule's first and last points both give this cost. */
static bool ends_agree(const Reader *reader, const CostParts *parts, const double *point,
                       double cost) {
  const Model *model = reader->oracle->model;
  for (int end = 0; end < 2 && parts->t < model->horizon; end++) {
    const int k = end * (parts->rule->count - parts->rule->remote - 1);
    CostParts single = *parts;
    single.rule = &(Rule){1, parts->rule->points + at(k, model->noises), &(double){1}, 0};
    if (cost_parts_call(reader, &single, point, true) != cost)
      return false;
  }
  return true;
}

double cost_parts_recheck(const Reader *reader, const CostParts *parts, const double *point) {
  const double cost = cost_parts_call(reader, parts, point, false);
  return !parts->certain || ends_agree(reader, parts, point, cost)
             ? cost
             : cost_parts_call(reader, parts, point, true);
}

double cost_parts_part(const Reader *reader, const CostParts *parts, int g, const double *point,
                       double *work) {
  const SparseRow part = sparse_row(&parts->parts, g);
  for (int k = 0; k < part.count; k++)
    work[part.indices[k]] = point[part.indices[k]];
  const double value = cost_parts_call(reader, parts, work, false) - parts->base_cost;
  for (int k = 0; k < part.count; k++)
    work[part.indices[k]] = parts->base[part.indices[k]];
  return value;
}

double cost_parts_linear(const Reader *reader, const CostParts *parts, const double *point,
                         double *size) {
  double sum = parts->base_cost;
  *size += fabs(sum);
  for (int v = 0; v < reader->width; v++) {
    sum += parts->slopes[v] * (point[v] - parts->base[v]);
    *size += fabs(parts->slopes[v]) * (fabs(point[v]) + fabs(parts->base[v]));
  }
  return sum;
}

/* Every variable starts as a linear term. Those that bend, or act together, join into parts. */
typedef struct Finder {
  Reader *reader;
  CostParts *parts;
  int *leaders; /* by position: the first variable of its part, or -1 for a linear term */
  double *slopes;
  double *point;
  double *work;
  double *alone; /* by leader, or linear variable: what it adds by itself at the point */
  double size;
} Finder;

static void keep_parts(const Finder *finder) {
  const Reader *reader = finder->reader;
  g_autoptr(GArray) triplets = g_array_new(FALSE, FALSE, sizeof(Triplet));
  g_autofree int *numbers = g_new(int, reader->width);
  int count = 0;
  for (int v = 0; v < reader->width; v++) {
    if (finder->leaders[v] < 0)
      continue;
    numbers[v] = finder->leaders[v] == v ? count++ : numbers[finder->leaders[v]];
    finder->slopes[v] = 0;
    g_array_append_vals(triplets, &(Triplet){numbers[v], v, 1}, 1);
  }
  finder->parts->parts = sparse_keep(reader->store, triplets, count, reader->width);
}

/* `changed` leads the only part that is new since the last call; -1 for a new point. */
static bool sum_holds(Finder *finder, int changed) {
  const CostParts *parts = finder->parts;
  finder->size = 0;
  double sum = cost_parts_linear(finder->reader, parts, finder->point, &finder->size);
  for (int g = 0; g < parts->parts.rows; g++) {
    const int leader = sparse_row(&parts->parts, g).indices[0];
    if (changed < 0 || leader == changed)
      finder->alone[leader] =
          cost_parts_part(finder->reader, parts, g, finder->point, finder->work);
    finder->size += fabs(finder->alone[leader]);
    sum += finder->alone[leader];
  }
  const double cost = cost_parts_call(finder->reader, parts, finder->point, false);
  finder->size += fabs(cost);
  return cost_parts_agree(cost, sum, 0.1 * finder->size);
}

static int leader_of(const Finder *finder, int v) {
  return finder->leaders[v] < 0 ? v : finder->leaders[v];
}

/* True if the terms up to leader `last`, and that of leader `also`, add up. */
static bool adds_up(const Finder *finder, int last, int also) {
  const Reader *reader = finder->reader;
  double sum = finder->parts->base_cost;
  for (int k = 0; k < reader->count; k++) {
    const int v = reader->variables[k];
    const int leader = leader_of(finder, v);
    if (leader <= last || leader == also) {
      finder->work[v] = finder->point[v];
      sum += leader == v ? finder->alone[v] : 0;
    }
  }
  const double cost = cost_parts_call(reader, finder->parts, finder->work, false);
  doubles_copy(finder->work, finder->parts->base, reader->width);
  return cost_parts_agree(cost, sum, 0.05 * finder->size);
}

/* The first position up to `high` at which adding up fails. */
static int bisect(const Finder *finder, int high, int also) {
  for (int low = 0; low < high;) {
    const int middle = (low + high) / 2;
    if (adds_up(finder, middle, also))
      low = middle + 1;
    else
      high = middle;
  }
  return high;
}

/* Mends one reason for which the sum failed, and returns the part's leader; -1 if it finds none. */
static int mend(const Finder *finder) {
  const Reader *reader = finder->reader;
  for (int v = 0; v < reader->width; v++)
    if (finder->leaders[v] < 0)
      finder->alone[v] = finder->slopes[v] * (finder->point[v] - finder->parts->base[v]);
  const int later = bisect(finder, reader->width - 1, -1);
  const int earlier = adds_up(finder, -1, later) ? bisect(finder, later, later) : later;
  bool changed = false;
  for (int k = 0; k < reader->count; k++) {
    const int v = reader->variables[k];
    if (leader_of(finder, v) == later || leader_of(finder, v) == earlier) {
      changed = changed || finder->leaders[v] != earlier;
      finder->leaders[v] = earlier;
    }
  }
  return changed ? earlier : -1;
}

static void call(void *state, const double *point, double *value) {
  const Finder *finder = state;
  *value = cost_parts_call(finder->reader, finder->parts, point, false);
}

static bool measure_slopes(Finder *finder) {
  const Reader *reader = finder->reader;
  const Function function = {reader, 1, call, finder, reader->count, reader->variables, 0};
  g_auto(Tangents) tangents = tangents_new(1);
  if (tangents_measure(&function, finder->parts->base, &(bool){true}, &tangents) > 0)
    return false;
  doubles_zero(finder->slopes, reader->width);
  for (guint k = 0; k < tangents.slopes->len; k++)
    finder->slopes[g_array_index(tangents.slopes, Triplet, k).column] =
        g_array_index(tangents.slopes, Triplet, k).value;
  return true;
}

/* False if no sum is found. With `trusting`, it mends nothing. */
static bool settle(Finder *finder, const double *state, bool trusting) {
  Random random = random_stream(PURPOSE_FIT, finder->parts->t);
  keep_parts(finder);
  for (int passes = 0; passes < (trusting ? FEW_PASSES : PASSES); passes++) {
    reader_draw(finder->reader, state, &random, finder->point);
    for (int changed = -1; !sum_holds(finder, changed);) {
      changed = trusting || oracle_stopped(finder->reader->oracle) ? -1 : mend(finder);
      if (changed < 0)
        return false;
      keep_parts(finder);
      passes = 0;
    }
  }
  return true;
}

static bool recall(Finder *finder, const CostParts *last, const double *state) {
  doubles_copy(finder->slopes, last->slopes, finder->reader->width);
  for (int g = 0; g < last->parts.rows; g++) {
    const SparseRow part = sparse_row(&last->parts, g);
    for (int k = 0; k < part.count; k++)
      finder->leaders[part.indices[k]] = part.indices[0];
  }
  return settle(finder, state, true) || (measure_slopes(finder) && settle(finder, state, true));
}

/* That typical noise gives the mean is not enough: so it does on either side of a kink. */
static bool is_certain(const Reader *reader, CostParts *parts, const double *point) {
  const double mean = cost_parts_call(reader, parts, point, true);
  parts->certain = true;
  const double typical = cost_parts_call(reader, parts, point, false);
  return tangents_agree(mean, typical, 0) && ends_agree(reader, parts, point, typical);
}

bool cost_parts_find(Reader *reader, int t, const double *state, const Rule *rule,
                     const CostParts *last, CostParts *parts) {
  const int width = reader->width;
  g_autofree double *numbers = doubles_new(at(4, width));
  g_autofree int *leaders = g_new(int, width);
  Finder finder = {reader,
                   parts,
                   leaders,
                   numbers,
                   numbers + width,
                   numbers + at(2, width),
                   numbers + at(3, width),
                   0};
  Random random = {PURPOSE_FIT};
  reader_draw(reader, state, &random, finder.work);
  *parts = (CostParts){.t = t,
                       .rule = rule,
                       .slopes = finder.slopes,
                       .base = store_keep(reader->store, finder.work, width * sizeof *numbers)};
  bool certain = !reader->plain && !reader->oracle->model->slots->expected_cost;
  for (int k = 0; k < (last && last->certain ? 1 : CERTAIN_PASSES) && certain; k++) {
    reader_draw(reader, state, &random, finder.point);
    certain = is_certain(reader, parts, finder.point);
  }
  parts->certain = certain;
  parts->base_cost = cost_parts_call(reader, parts, parts->base, false);
  memset(leaders, -1, width * sizeof *leaders);
  if (reader->plain || !last || !recall(&finder, last, state)) {
    memset(leaders, -1, width * sizeof *leaders);
    if (reader->plain || !measure_slopes(&finder) || !settle(&finder, state, false)) {
      for (int k = 0; k < reader->count; k++)
        leaders[reader->variables[k]] = reader->variables[0];
      keep_parts(&finder);
    }
  }
  parts->slopes = store_keep(reader->store, finder.slopes, width * sizeof *numbers);
  return !oracle_stopped(reader->oracle);
}
