#include "network/marquardt.h"

#include "numeric/statistics.h"

#include <cblas.h>
#include <gsl/gsl_cdf.h>
#include <lapack.h>

enum {
  WARM_STEPS = 8,
  HORIZON_STEPS = 400,
  COLD_STEPS = 25,
  DAMPINGS = 8,
  BLOCK = 128,
  MOST_CHUNKS = 8
};
/* It stops once a step leaves more than this share of the error. */
static const double STALLED = 0.99;
/* In deviations from the policy's states, where a sample starts to count less. */
static const double FAR = 3;
/* A focused fit goes by the targets instead: those beyond this share of them count less. */
static const double FOCUSED_FAR = 10;
static const double FOCUSED_SHARE = 0.3;
/* The second start is taken unless the first has this many times less error. */
static const double PREFERENCE = 30;
static const double FLOOR_RANGES = 2; /* of the policy's targets, that others may lie below them */
/* Over a long horizon a fit is pulled toward this share of its start, or weights that cancel would
 * grow from period to period. Over a short one that only costs precision. */
static const double DECAY = 0.97;
static const double LEAST_DAMPING = 1e-7;

/* Inputs and targets are scaled to about 1, and so are the weights. */
typedef struct Fit {
  const Lesson *lesson;
  int size;
  double *centres; /* of the inputs, and last of the targets */
  double *spreads;
  double *trusts;
  double *weights;
  double *start;
  double *values;
  int chunks;
  float *grams; /* for each chunk, (size + 1) squared */
} Fit;

/* Each period goes on from the next, so over a long horizon each needs few steps. */
static int warm_steps(const Model *model) {
  return CLAMP(HORIZON_STEPS / model->horizon, 2, WARM_STEPS);
}

static double *column(const Lesson *lesson, int k, int i) {
  return i < lesson->width ? lesson->inputs + at(k, lesson->width) + i : lesson->targets + k;
}

static void standardise(const Fit *fit) {
  const Lesson *lesson = fit->lesson;
  for (int i = 0; i <= lesson->width; i++) {
    double mass = 0;
    double squares = 0;
    for (int k = 0; k < lesson->count; k++) {
      const double weight = i == lesson->width ? fit->trusts[k] * fit->trusts[k]
                            : lesson->near[k]  ? 1
                                               : 0.01;
      const double offset = *column(lesson, k, i) - fit->centres[i];
      mass += weight;
      fit->centres[i] += offset * weight / mass;
      squares += weight * offset * (*column(lesson, k, i) - fit->centres[i]);
    }
    const double spread = sqrt(squares / mass);
    fit->spreads[i] = spread > 1e-9 * fabs(fit->centres[i]) ? spread : i < lesson->width ? 1 : 0;
    for (int k = 0; k < lesson->count; k++) {
      double *x = column(lesson, k, i);
      *x = fit->spreads[i] > 0 ? (*x - fit->centres[i]) / fit->spreads[i] : 0;
      const double far = i < lesson->width ? fabs(*x) / (lesson->focused ? FOCUSED_FAR : FAR) : 0;
      fit->trusts[k] = MIN(fit->trusts[k], 1 / (1 + far * far * far));
    }
  }
}

/* A price for "never" must only look bad, so the worst targets are held to a plain height. */
static void tame_targets(const Fit *fit) {
  const Lesson *lesson = fit->lesson;
  doubles_copy(fit->values, lesson->targets, lesson->count);
  const double low = select_rank(fit->values, lesson->count, lesson->count / 10);
  const double middle = select_rank(fit->values, lesson->count, lesson->count * 3 / 4);
  const double ceiling = middle + 1e3 * (middle - low + 1e-3 * fabs(middle));
  for (int k = 0; k < lesson->count; k++) {
    const bool huge = lesson->targets[k] > ceiling && ceiling > middle;
    fit->trusts[k] = huge ? 0.01 : 1;
    lesson->targets[k] = huge ? ceiling : lesson->targets[k];
  }
}

/* A state far from the policy's is fitted loosely, and the period before seeks out any such error
 * that looks cheap. Unchecked, that grows from period to period. */
static void floor_targets(const Lesson *lesson) {
  double low = INFINITY;
  double high = -INFINITY;
  for (int k = 0; k < lesson->count; k++) {
    low = lesson->near[k] ? MIN(low, lesson->targets[k]) : low;
    high = lesson->near[k] ? MAX(high, lesson->targets[k]) : high;
  }
  for (int k = 0; k < lesson->count && high > low; k++)
    lesson->targets[k] = MAX(lesson->targets[k], low - FLOOR_RANGES * (high - low));
}

static void focus(const Fit *fit) {
  const Lesson *lesson = fit->lesson;
  doubles_copy(fit->values, lesson->targets, lesson->count);
  const double low = select_rank(fit->values, lesson->count, lesson->count / 20);
  const double unit =
      select_rank(fit->values, lesson->count, (int)(FOCUSED_SHARE * lesson->count)) - low;
  for (int k = 0; k < lesson->count && unit > 0; k++)
    fit->trusts[k] = MIN(fit->trusts[k], unit / hypot(unit, MAX(lesson->targets[k] - low, 0)));
}

static double error_of(const Fit *fit, const double *weights) {
  const Lesson *lesson = fit->lesson;
  net_values(&(Net){lesson->width, lesson->units, weights}, lesson->inputs, lesson->count,
             fit->values);
  double sum = 0;
  for (int k = 0; k < lesson->count; k++)
    sum += pow(fit->trusts[k] * (lesson->targets[k] - fit->values[k]), 2);
  return sum / lesson->count;
}

/* A start in the fit's scales, stretched and shifted to suit the targets. Units that it lacks are
 * random and have no gain. Returns its error. */
static double adopt(const Fit *fit, const Net *start, double *weights) {
  const Lesson *lesson = fit->lesson;
  const int n = lesson->width;
  const int units = lesson->units;
  const int known = MIN(start->units, units);
  Random random = {lesson->key};
  for (int u = 0; u < units; u++) {
    double *bias = &weights[n * units + u];
    const bool own = u < known && start->weights[(n + 1) * start->units + u] != 0;
    *bias = own ? start->weights[n * start->units + u]
                : gsl_cdf_ugaussian_Pinv(random_uniform(&random));
    for (int i = 0; i < n; i++) {
      const double slope = own ? start->weights[i * start->units + u] : 0;
      *bias += slope * fit->centres[i];
      weights[i * units + u] =
          own ? slope * fit->spreads[i] : gsl_cdf_ugaussian_Pinv(random_uniform(&random)) / sqrt(n);
    }
    bias[units] = own ? start->weights[(n + 1) * start->units + u] / fit->spreads[n] : 0;
  }
  weights[fit->size - 1] = 0;
  error_of(fit, weights);
  double sums[5] = {0};
  for (int k = 0; k < lesson->count; k++) {
    const double x = fit->values[k] - fit->values[0];
    const double terms[] = {1, x, x * x, lesson->targets[k], x * lesson->targets[k]};
    for (size_t j = 0; j < G_N_ELEMENTS(sums); j++)
      sums[j] += fit->trusts[k] * fit->trusts[k] * terms[j];
  }
  const double variance = sums[2] - sums[1] * sums[1] / sums[0];
  const double stretch =
      variance > 0 ? CLAMP((sums[4] - sums[1] * sums[3] / sums[0]) / variance, 0, 10) : 0;
  for (int u = 0; u < units; u++)
    weights[(n + 1) * units + u] *= stretch;
  weights[fit->size - 1] = (sums[3] - stretch * sums[1]) / sums[0] - stretch * fit->values[0];
  return error_of(fit, weights);
}

/* The chunks do not depend on the threads, so neither does their sum. */
static void add_chunk(Worker *worker, const void *state, int chunk, G_GNUC_UNUSED double *row) {
  const Fit *fit = state;
  const Lesson *lesson = fit->lesson;
  const Net net = {lesson->width, lesson->units, fit->weights};
  const int side = fit->size + 1;
  float *block = (float *)buffer_reserve(&worker->rows, at(BLOCK / 2, side) + 1);
  const int begin = (int)(at(lesson->count, chunk) / fit->chunks);
  const int end = (int)(at(lesson->count, chunk + 1) / fit->chunks);
  for (int first = begin; first < end; first += BLOCK) {
    const int rows = MIN(BLOCK, end - first);
    for (int r = 0, k = first; r < rows; r++, k++) {
      const double value = net_derive(&net, lesson->inputs + at(k, lesson->width), fit->trusts[k],
                                      block + at(r, side));
      block[at(r, side) + fit->size] = (float)(fit->trusts[k] * (lesson->targets[k] - value));
    }
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, side, rows, 1, block, side,
                first > begin ? 1 : 0, fit->grams + at(side, side) * chunk, side);
  }
}

static void sum_chunks(const Fit *fit) {
  const size_t size = at(fit->size + 1, fit->size + 1);
  for (int chunk = 1; chunk < fit->chunks; chunk++)
    for (int j = 0; j <= fit->size; j++)
      for (size_t i = at(j, fit->size + 2); i < at(j + 1, fit->size + 1); i++)
        fit->grams[i] += fit->grams[size * chunk + i];
}

/* Solves the damped normal equations, with a pull toward the start. False if rounding spoils them.
 */
static bool propose(const Fit *fit, double damping, double pull, float *matrix, double *trial) {
  const int size = fit->size;
  const int side = size + 1;
  float *step = matrix + at(size, side);
  for (int j = 0; j < size; j++) {
    float *own = matrix + at(j, side);
    memcpy(own + j, fit->grams + at(j, side) + j, (side - j) * sizeof *own);
    own[j] += (float)((damping + pull) * fit->lesson->count + 3e-7 * own[j]);
    step[j] = (float)(own[size] - pull * fit->lesson->count * (fit->weights[j] - fit->start[j]));
  }
  lapack_int failure = 0;
  LAPACK_sposv("L", &size, &(lapack_int){1}, matrix, &side, step, &side, &failure);
  for (int j = 0; j < size; j++)
    trial[j] = fit->weights[j] + step[j];
  return failure == 0;
}

static double strain(const Fit *fit, const double *weights) {
  double sum = 0;
  for (int j = 0; j < fit->size; j++)
    sum += (weights[j] - fit->start[j]) * (weights[j] - fit->start[j]);
  return sum;
}

static bool descend(Pool *pool, Fit *fit, double misfit, bool warm, double *work, GError **error) {
  const int count = fit->lesson->count;
  const double size = fit->size;
  g_autofree float *matrix = g_new(float, at(fit->size + 1, fit->size + 1));
  g_autofree double *trial = doubles_new(fit->size + 1);
  double damping = warm ? CLAMP(misfit, LEAST_DAMPING, 1e-3) : 1e-2;
  for (int step = 0, stalls = 0;
       step < (warm ? warm_steps(pool->model) : COLD_STEPS) && stalls < 2 && misfit > 1e-13;
       step++) {
    if (!pool_for(pool, &(Loop){.count = fit->chunks, .everywhere = true}, add_chunk, fit, error))
      return false;
    sum_chunks(fit);
    *work += count * size * (1 + 0.02 * size);
    const double pull = misfit / count;
    const double before = misfit;
    for (int attempt = 0; attempt < DAMPINGS && misfit == before; attempt++) {
      const double tried =
          propose(fit, damping, pull, matrix, trial) ? error_of(fit, trial) : INFINITY;
      *work += size * size * (2 + 0.015 * size) + 0.4 * count * size;
      const bool better =
          tried + pull * strain(fit, trial) < misfit + pull * strain(fit, fit->weights);
      damping = better ? MAX(damping / 4, LEAST_DAMPING) : 5 * damping;
      misfit = better ? tried : misfit;
      doubles_copy(fit->weights, trial, better ? fit->size : 0);
    }
    stalls = misfit > STALLED * before ? stalls + 1 + (misfit == before) : 0;
  }
  return true;
}

static void unscale(const Fit *fit) {
  const int n = fit->lesson->width;
  const int units = fit->lesson->units;
  for (int u = 0; u < units; u++) {
    for (int i = 0; i < n; i++) {
      fit->weights[i * units + u] /= fit->spreads[i];
      fit->weights[n * units + u] -= fit->weights[i * units + u] * fit->centres[i];
    }
    fit->weights[(n + 1) * units + u] *= fit->spreads[n];
  }
  fit->weights[fit->size - 1] = fit->weights[fit->size - 1] * fit->spreads[n] + fit->centres[n];
}

double *marquardt_fit(Pool *pool, const Lesson *lesson, double *work, GError **error) {
  const int n = lesson->width;
  const int size = net_size(n, lesson->units);
  g_autofree double *weights = doubles_new(size);
  g_autofree double *numbers = doubles_new(at(2, n + 1) + at(2, lesson->count) + size);
  Fit fit = {.lesson = lesson,
             .size = size,
             .centres = numbers,
             .spreads = numbers + n + 1,
             .trusts = numbers + at(2, n + 1),
             .weights = weights,
             .chunks = CLAMP(lesson->count / (2 * BLOCK), 1, MOST_CHUNKS / 2) * 2};
  fit.values = fit.trusts + lesson->count;
  fit.start = fit.values + lesson->count;
  if (lesson->count == 0)
    return g_steal_pointer(&weights);
  fit.chunks = MIN(fit.chunks, lesson->count);
  tame_targets(&fit);
  floor_targets(lesson);
  if (lesson->focused)
    focus(&fit);
  standardise(&fit);
  if (fit.spreads[n] > 0 && n > 0) {
    const double own = adopt(&fit, &lesson->starts[0], weights) * PREFERENCE;
    const double other = adopt(&fit, &lesson->starts[1], fit.start);
    doubles_copy(other < own ? weights : fit.start, other < own ? fit.start : weights, size);
    for (int j = 0; j < size && warm_steps(pool->model) < WARM_STEPS; j++)
      fit.start[j] *= DECAY;
    g_autofree float *grams = fit.grams = g_new(float, at(size + 1, size + 1) * fit.chunks);
    if (!descend(pool, &fit, MIN(own, other), lesson->starts[0].units > 0 || MIN(own, other) < 0.2,
                 work, error))
      return NULL;
  }
  unscale(&fit);
  return g_steal_pointer(&weights);
}

double marquardt_sample_work(const Model *model, int size) {
  return 0.8 * warm_steps(model) * size * (1.5 + 0.02 * size);
}
