#include "linear/envelope.h"

#include "numeric/quadratic.h"

enum { MOST_TRIES = 12, MOST_TURNED = 100, LOWERINGS = 3 };

/* The states found so far: each row is the way to one, in scales, and its limit the value there. */
typedef struct Sightings {
  Quadratic *turn;
  double values[MOST_TRIES];
  double unit; /* of cost */
} Sightings;

/* The slopes nearest to `from` whose plane through this level lies below every sighting. */
static bool turn(const Model *model, const Sightings *sightings, double level, const double *from,
                 double *slopes) {
  Quadratic *problem = sightings->turn;
  const int n = model->states;
  for (int r = 0; r < problem->row_count; r++) {
    double rise = 0;
    for (int i = 0; i < n; i++)
      rise += from[i] * model->state[i].scale * problem->rows[at(r, n) + i];
    problem->limits[r] = (sightings->values[r] - level - rise) / sightings->unit;
  }
  for (int i = 0; i < n; i++) {
    problem->gradient[i] = 0;
    problem->lower[i] = -1e3;
    problem->upper[i] = 1e3;
  }
  quadratic_make_round(problem, 1);
  if (!quadratic_solve(problem))
    return false;
  for (int i = 0; i < n; i++)
    slopes[i] = from[i] + problem->step[i] * sightings->unit / model->state[i].scale;
  return true;
}

double envelope_support(Evaluator *evaluator, const Envelope *envelope) {
  const Model *model = evaluator->model;
  const int n = model->states;
  g_autofree double *state = doubles_new(n);
  g_autofree double *tried = doubles_clone(envelope->slopes, n);
  g_autofree double *first = doubles_clone(envelope->slopes, n);
  Sightings sightings = {.turn = n <= MOST_TURNED ? quadratic_new(n, MOST_TRIES) : NULL};
  double best = -INFINITY;
  double level = envelope->target - envelope->tolerance / 2;
  for (int k = 0, lowered = 0; k < MOST_TRIES; k++) {
    const Answer answer =
        linear_answer_outcome(evaluator, envelope->t, envelope->outcome, envelope->links, state,
                              (Question){.warm = true, .box = envelope->box, .prices = tried});
    if (!isfinite(answer.bound))
      break;
    const double *found = linear_solver(evaluator, true)->solution.values;
    for (int i = 0; i < n && answer.bound > best; i++) {
      envelope->slopes[i] = tried[i];
      envelope->away[i] = found[i] - state[i];
    }
    best = MAX(best, answer.bound);
    if (best >= level - envelope->tolerance / 2 || !sightings.turn)
      break;
    sightings.unit = k == 0 ? envelope->target - best : sightings.unit;
    sightings.values[k] = answer.value;
    sightings.turn->row_count = k + 1;
    for (int i = 0; i < n; i++) {
      sightings.values[k] += tried[i] * (found[i] - state[i]);
      sightings.turn->rows[at(k, n) + i] = (found[i] - state[i]) / model->state[i].scale;
    }
    while (lowered < LOWERINGS && !turn(model, &sightings, level, first, tried)) {
      level = (level + best) / 2;
      lowered++;
    }
    if (lowered == LOWERINGS)
      break;
  }
  quadratic_free(sightings.turn);
  return best;
}
