#include "exact/space.h"

#include "model/random_policy.h"

/* A smaller box is widened, since its spare room costs nothing. */
enum { SAMPLED_STEPS = 8192, ROOMY_BOX = 1 << 16 };

/* Only the pages of a box that reachable states touch are ever used. */
static const double LARGEST_BOX = 1.5e8;

StateSpace *space_new(int width, const double *lowest, const double *highest) {
  StateSpace *space = g_atomic_rc_box_new0(StateSpace);
  space->width = width;
  state_table_init(&space->table, width);
  double size = 1;
  for (int i = width - 1; lowest && i >= 0; i--) {
    space->lowest[i] = lowest[i];
    space->highest[i] = highest[i];
    space->strides[i] = size;
    size *= highest[i] >= lowest[i] && fabs(lowest[i]) < 0x1p30 ? highest[i] - lowest[i] + 1 : NAN;
  }
  space->box = lowest && size <= LARGEST_BOX ? (int)size : 0;
  return space;
}

StateSpace *space_of_model(const Model *model) {
  double lowest[DENSE_STATES] = {0};
  double highest[DENSE_STATES] = {0};
  for (int i = 0; i < model->states; i++) {
    lowest[i] = model->state[i].lowest;
    highest[i] = model->state[i].integer ? model->state[i].highest : INFINITY;
  }
  return space_new(model->states, lowest, highest);
}

/* The range of each coordinate on paths of random actions, some of which keep to a bound. */
static void sample_ranges(Oracle *oracle, double *low, double *high) {
  const Model *model = oracle->model;
  doubles_copy(low, model->initial, model->states);
  doubles_copy(high, model->initial, model->states);
  for (int path = 0; path < MAX(SAMPLED_STEPS / model->horizon, 8); path++) {
    RandomPolicy random = random_policy_new(model, random_key(PURPOSE_PROBE, path));
    double states[2][DENSE_STATES];
    doubles_copy(states[0], model->initial, model->states);
    for (int t = 0; t < model->horizon && oracle_goes_on(oracle, t, states[t % 2]); t++) {
      double action[DENSE_ACTIONS];
      double noise[LIMIT_NOISES];
      random_policy_action(&random, oracle, t, states[t % 2], action);
      random_policy_step(&random, oracle, t, states[t % 2], action, noise, states[(t + 1) % 2]);
      for (int i = 0; i < model->states; i++) {
        low[i] = MIN(low[i], states[(t + 1) % 2][i]);
        high[i] = MAX(high[i], states[(t + 1) % 2][i]);
      }
    }
  }
}

StateSpace *space_guess(Oracle *oracle, double margin) {
  const Model *model = oracle->model;
  for (int i = 0; i < model->states; i++)
    if (!model->state[i].integer)
      return space_of_model(model);
  double low[DENSE_STATES];
  double high[DENSE_STATES];
  sample_ranges(oracle, low, high);
  StateSpace *space = NULL;
  int before = -1;
  while (!space || (space->box > MAX(before, 0) && space->box < ROOMY_BOX)) {
    double lowest[DENSE_STATES] = {0};
    double highest[DENSE_STATES] = {0};
    for (int i = 0; i < model->states; i++) {
      const double room = ceil(margin * (high[i] - low[i] + 1));
      lowest[i] = MAX(low[i] - room, ceil(model->state[i].lowest));
      highest[i] = MIN(high[i] + room, floor(model->state[i].highest));
    }
    before = space ? space->box : -1;
    space_unref(space);
    space = space_new(model->states, lowest, highest);
    margin *= 2;
  }
  return space;
}

static void space_clear(StateSpace *space) { state_table_clear(&space->table); }

void space_unref(StateSpace *space) {
  if (space)
    g_atomic_rc_box_release_full(space, (GDestroyNotify)space_clear);
}

/* Neighbours are often equal, and only a new state need be checked. */
ALWAYS_INLINE void find_in_box(const StateSpace *space, const double *restrict states, int count,
                               int width, int *restrict numbers) {
  const double *restrict lowest = space->lowest;
  const double *restrict strides = space->strides;
  double previous = NAN;
  int number = -1;
  for (int k = 0; k < count; k++, states += width) {
    double position = 0;
#pragma omp simd reduction(+ : position)
    for (int i = 0; i < width; i++)
      position += (states[i] - lowest[i]) * strides[i];
    if (position != previous) {
      double error = 0;
#pragma omp simd reduction(+ : error)
      for (int i = 0; i < width; i++) {
        const double low = states[i] > lowest[i] ? states[i] : lowest[i];
        error += fabs(rint(low < space->highest[i] ? low : space->highest[i]) - states[i]);
      }
      number = error == 0 ? (int)position : -1;
      previous = position;
    }
    numbers[k] = number;
  }
}

DDP_VECTORISED static void find_positions(const StateSpace *space, const double *states, int count,
                                          int *numbers) {
  switch (space->width) {
  case 1:
    find_in_box(space, states, count, 1, numbers);
    break;
  case 2:
    find_in_box(space, states, count, 2, numbers);
    break;
  case 3:
    find_in_box(space, states, count, 3, numbers);
    break;
  case 4:
    find_in_box(space, states, count, 4, numbers);
    break;
  case 5:
    find_in_box(space, states, count, 5, numbers);
    break;
  case 6:
    find_in_box(space, states, count, 6, numbers);
    break;
  default:
    find_in_box(space, states, count, space->width, numbers);
  }
}

void space_find(const StateSpace *space, const double *states, int count, int *numbers) {
  if (space->box > 0)
    find_positions(space, states, count, numbers);
  else
    state_table_find_many(&space->table, states, count, numbers);
}

void space_state(const StateSpace *space, int number, double *state) {
  if (space->box == 0) {
    doubles_copy(state, state_table_get(&space->table, number), space->width);
    return;
  }
  for (int i = 0; i < space->width; i++) {
    const int stride = (int)space->strides[i];
    const int steps = number / stride;
    state[i] = space->lowest[i] + steps;
    number -= steps * stride;
  }
}
