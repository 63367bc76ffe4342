#include "check/means.h"

#include "numeric/points.h"

#include <gsl/gsl_cdf.h>

enum { REPLICATES = 16, FIRST_POINTS = 64, SECOND_POINTS = 2048, LEAST_VISITS = 12 };
enum { MOST_CONFIRMATIONS = 24, CALL_EFFORT = 100 };

static const double EFFORT = 4e7;        /* in basis functions evaluated */
static const double STANDARD_ERRORS = 8; /* of 16 replicates: chance exceeds it once in a million */
static const double UNSEEN_POINTS = 10;  /* that an event too rare to be sampled may be worth */

/* In order of cost. A claim is wrong only if a second, larger sample confirms the first. */
typedef enum Source { HOST_RULE, FINER_RULE, FIRST_SAMPLE, SECOND_SAMPLE, SOURCES } Source;

typedef enum Status { NOT_TAKEN, TAKEN, UNAVAILABLE } Status;

typedef struct Estimates {
  Status status;
  double *means;
  double *errors;     /* how far sampling may have put each off */
  double *magnitudes; /* means of absolute values */
} Estimates;

struct Means {
  Inspector *inspector;
  const Visit *visit;
  int width;
  int visits; /* for which means were taken */
  int confirmations;
  double effort;
  bool affordable;
  int cell; /* of the next states so far; -1 before the first */
  bool cells_vary;
  double *values;
  Estimates sources[SOURCES];
};

Means *means_new(Inspector *inspector) {
  Means *means = g_new(Means, 1);
  const int width = MEAN_BASIS + inspector->basis_count;
  *means = (Means){.inspector = inspector, .width = width, .values = doubles_new(width)};
  for (Source source = 0; source < SOURCES; source++)
    means->sources[source] =
        (Estimates){NOT_TAKEN, doubles_new(width), doubles_new(width), doubles_new(width)};
  return means;
}

void means_free(Means *means) {
  for (Source source = 0; source < SOURCES; source++) {
    g_free(means->sources[source].means);
    g_free(means->sources[source].errors);
    g_free(means->sources[source].magnitudes);
  }
  g_free(means->values);
  g_free(means);
}

void means_move(Means *means, const Visit *visit) {
  means->visit = visit;
  means->affordable = means->visits++ < LEAST_VISITS || means->effort < EFFORT;
  means->cell = -1;
  means->cells_vary = false;
  for (Source source = 0; source < SOURCES; source++)
    means->sources[source].status = means->affordable ? NOT_TAKEN : UNAVAILABLE;
}

bool means_cells_vary(const Means *means) { return means->cells_vary; }

static bool observe_next(Means *means, int t, const double *next, Care care) {
  Inspector *inspector = means->inspector;
  const Model *model = inspector->model;
  Call call = {.slot = SLOT_TERMINAL_COST, .care = care, .t = t, .state = next};
  if (t == model->horizon && model->slots->terminal_cost) {
    const Reply terminal = inspect_call(inspector, &call);
    means->values[MEAN_TERMINAL] = terminal.value;
    if (!terminal.sound)
      return false;
  }
  if (inspector->basis_count == 0)
    return true;
  call.slot = SLOT_BASIS;
  call.count = inspector->basis_count;
  const Reply basis = inspect_call(inspector, &call);
  doubles_copy(means->values + MEAN_BASIS, basis.first, call.count);
  const int cell = model_cell(model, next);
  means->cells_vary = means->cells_vary || (means->cell >= 0 && cell != means->cell);
  means->cell = cell;
  for (int level = 0; level < model->basis_levels; level++) {
    const Weights *weights = &inspector->weights[level];
    means->values[MEAN_VALUE + level] =
        dot(weights->values + at(cell, weights->count), basis.first, weights->count);
  }
  return basis.sound;
}

/* Fills means->values for one draw. */
static bool observe(Means *means, const double *noise, Care care) {
  Inspector *inspector = means->inspector;
  const Visit *visit = means->visit;
  Call call = {.slot = SLOT_COST,
               .care = care,
               .t = visit->t,
               .state = visit->state,
               .action = visit->action,
               .noise = noise};
  means->effort += CALL_EFFORT + means->width;
  doubles_zero(means->values, means->width);
  const Reply cost = inspect_call(inspector, &call);
  means->values[MEAN_COST] = cost.value;
  call.slot = SLOT_DYNAMICS;
  const Reply moved = inspect_call(inspector, &call);
  if (!cost.sound || !moved.sound)
    return false;
  double next[DENSE_STATES];
  doubles_copy(next, moved.first, inspector->model->states);
  g_autofree char *problem = model_state_problem(inspector->model, next);
  if (problem)
    return care != CARE_PROBE &&
           inspector_find(inspector, FINDING_RANGE, &call, "gave a state in which %s", problem);
  return inspect_finished(inspector, visit->t + 1, next, care) ||
         observe_next(means, visit->t + 1, next, care);
}

static bool sum_rule(Means *means, const Rule *rule, Care care, Estimates *estimates) {
  for (int k = 0; k < rule->count; k++) {
    if (!observe(means, rule->points + at(k, means->inspector->model->noises), care))
      return false;
    for (int e = 0; e < means->width; e++) {
      estimates->means[e] += rule->weights[k] * means->values[e];
      estimates->magnitudes[e] += rule->weights[k] * fabs(means->values[e]);
    }
  }
  return rule->count > 0;
}

/* Half the draws come from normal scores stretched by a factor, so that tails are well sampled:
 * a closed form sees them, and a plain sample would understate its own error. Moves `uniforms` if
 * `stretched`, and returns the weight that keeps the mean unbiased. */
static double reweigh(double *uniforms, int count, bool stretched) {
  const double factor = 1 + 1.5 / sqrt(MAX(count, 1));
  double log_ratio = -count * log(factor);
  for (int i = 0; i < count; i++) {
    const double score = gsl_cdf_ugaussian_Pinv(uniforms[i]) * (stretched ? factor : 1);
    log_ratio += 0.5 * score * score * (1 - 1 / (factor * factor));
    if (stretched)
      uniforms[i] = CLAMP(gsl_cdf_ugaussian_P(score), 0x1p-52, 1 - 0x1p-52);
  }
  return 2 / (1 + exp(log_ratio));
}

/* Adds one randomly shifted copy of the points. sums[width] is the total weight. */
static bool add_replicate(Means *means, const PointSet *points, double *sums, double *largest,
                          double *magnitudes) {
  Inspector *inspector = means->inspector;
  const Model *model = inspector->model;
  const Noise *noise = model->noise[means->visit->t];
  const uint64_t shift = random_bits(&inspector->random);
  for (int k = 0; k < 2 * points->count; k++) {
    double uniforms[LIMIT_NOISES];
    double draw[LIMIT_NOISES];
    point_set_shifted(points, k / 2, shift, uniforms);
    const double weight = reweigh(uniforms, noise->uniforms, k % 2);
    noise_draw(noise, model->self, means->visit->t, uniforms, draw);
    sums[means->width] += weight;
    /* No solve will meet the furthest draws, so the model need not cope with them. */
    if (!observe(means, draw, k % 2 ? CARE_PROBE : CARE_LIGHT)) {
      if (weight < 1e-9)
        continue;
      return false;
    }
    for (int e = 0; e < means->width; e++) {
      const double term = weight * means->values[e];
      sums[e] += term;
      magnitudes[e] += fabs(term);
      largest[e] = MAX(largest[e], fabs(term));
    }
  }
  return true;
}

static bool sample(Means *means, int count, Estimates *estimates) {
  const int width = means->width;
  g_autofree double *sums = doubles_new(at(REPLICATES, width + 1));
  g_autofree double *largest = doubles_new(width);
  PointSet *points =
      point_set_new(count, means->inspector->model->noise[means->visit->t]->uniforms);
  bool sound = true;
  double total = 0;
  for (int r = 0; r < REPLICATES && sound; r++) {
    sound = add_replicate(means, points, sums + at(r, width + 1), largest, estimates->magnitudes);
    total += sums[at(r, width + 1) + width];
  }
  point_set_free(points);
  for (int e = 0; e < width && sound; e++) {
    double squares = 0;
    for (int r = 0; r < REPLICATES; r++)
      estimates->means[e] += sums[at(r, width + 1) + e] / total;
    for (int r = 0; r < REPLICATES; r++) {
      const double *row = sums + at(r, width + 1);
      squares += pow(row[e] - estimates->means[e] * row[width], 2);
    }
    estimates->magnitudes[e] /= total;
    estimates->errors[e] = (STANDARD_ERRORS * sqrt(squares * REPLICATES / (REPLICATES - 1)) +
                            UNSEEN_POINTS * largest[e]) /
                           total;
  }
  return sound;
}

static bool take(Means *means, Source source, Estimates *estimates) {
  const Model *model = means->inspector->model;
  const int t = means->visit->t;
  const Noise *noise = model->noise[t];
  if (source == HOST_RULE)
    return sum_rule(means, &noise->exact, noise->finite ? CARE_LIGHT : CARE_PROBE, estimates);
  if (source == FIRST_SAMPLE)
    return sample(means, FIRST_POINTS, estimates);
  if (source == SECOND_SAMPLE)
    return means->confirmations++ < MOST_CONFIRMATIONS && sample(means, SECOND_POINTS, estimates);
  if (noise->exact.count == 0)
    return false;
  Noise *finer =
      noise_new(noise->laws, noise->law_count, model->shape.noise_degree + 4, model->self, t);
  const bool summed = sum_rule(means, &finer->exact, CARE_PROBE, estimates);
  noise_free(finer);
  return summed;
}

/* NULL if this source has nothing to say about the visit. */
static const Estimates *consult(Means *means, Source source) {
  Estimates *estimates = &means->sources[source];
  if (estimates->status == NOT_TAKEN) {
    doubles_zero(estimates->means, means->width);
    doubles_zero(estimates->magnitudes, means->width);
    estimates->status = take(means, source, estimates) ? TAKEN : UNAVAILABLE;
  }
  return estimates->status == TAKEN ? estimates : NULL;
}

static bool allows(const Means *means, const Estimates *estimates, int element, double claimed) {
  const Inspector *inspector = means->inspector;
  const double typical = element >= MEAN_BASIS   ? inspector->basis_sizes[element - MEAN_BASIS]
                         : element >= MEAN_VALUE ? inspector->weights[element - MEAN_VALUE].size
                                                 : 1e-3 * inspector->cost_size;
  return !estimates || fabs(claimed - estimates->means[element]) <=
                           estimates->errors[element] +
                               CHECK_TOLERANCE * (estimates->magnitudes[element] + typical);
}

static bool judge(Means *means, Source source, int element, double claimed, char **reference) {
  if (source == FIRST_SAMPLE && !allows(means, consult(means, source), element, claimed))
    source = SECOND_SAMPLE;
  const Estimates *estimates = consult(means, source);
  if (allows(means, estimates, element, claimed))
    return true;
  *reference = source == SECOND_SAMPLE
                   ? g_strdup_printf("%.8g (sampled, to within %.2g)", estimates->means[element],
                                     estimates->errors[element])
                   : g_strdup_printf("%.10g", estimates->means[element]);
  return false;
}

bool means_agree(Means *means, int element, double claimed, char **reference) {
  if (means->inspector->model->noise[means->visit->t]->finite)
    return judge(means, HOST_RULE, element, claimed, reference);
  /* Two Gauss rules that agree are exact. Where both see only zero, they may have missed a tail. */
  const Estimates *rule = consult(means, HOST_RULE);
  const Estimates *finer = rule ? consult(means, FINER_RULE) : NULL;
  const bool exact = finer && allows(means, finer, element, rule->means[element]) &&
                     means->inspector->model->shape.noise_degree > 0 &&
                     finer->magnitudes[element] > 0;
  return judge(means, exact ? FINER_RULE : FIRST_SAMPLE, element, claimed, reference);
}

bool means_rule_agrees(Means *means, int element, double *by_rule, char **reference) {
  if (means->inspector->model->noise[means->visit->t]->finite)
    return true;
  const Estimates *rule = consult(means, HOST_RULE);
  if (!rule)
    return true;
  *by_rule = rule->means[element];
  return judge(means, FINER_RULE, element, *by_rule, reference) &&
         judge(means, FIRST_SAMPLE, element, *by_rule, reference);
}
