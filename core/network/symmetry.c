#include "network/symmetry.h"

static size_t stem_length(const char *name) {
  size_t length = strlen(name);
  while (length > 0 && g_ascii_isdigit(name[length - 1]))
    length--;
  return length;
}

static bool is_numbered(const char *name) { return name[stem_length(name)] != '\0'; }

static bool share_stem(const char *first, const char *second) {
  const size_t stem = stem_length(first);
  return is_numbered(first) && is_numbered(second) && stem == stem_length(second) &&
         strncmp(first, second, stem) == 0;
}

bool symmetry_look_alike(const Model *model, int i, int j) {
  const Coordinate *first = &model->state[i];
  const Coordinate *second = &model->state[j];
  return first->integer == second->integer && first->exogenous == second->exogenous &&
         first->lowest == second->lowest && first->highest == second->highest &&
         (is_numbered(first->name) && is_numbered(second->name)
              ? share_stem(first->name, second->name)
              : model->initial[i] == model->initial[j]);
}

/* Exchanges the first member of each family of this size with its member `other`. Returns how many
 * such families there are. With a size of 0, it returns the size of the largest instead. */
static int exchange(const char *const *names, int count, int size, int other, double *values) {
  int found = 0;
  for (int i = 0; i < count; i++) {
    int members = 0;
    int partner = i;
    bool leads = true;
    for (int j = 0; j < count; j++) {
      if (!share_stem(names[i], names[j]))
        continue;
      leads = leads && j >= i;
      partner = members++ == other ? j : partner;
    }
    found = size == 0 ? MAX(found, members) : found + (leads && members == size);
    if (size > 0 && leads && members == size) {
      const double kept = values[i];
      values[i] = values[partner];
      values[partner] = kept;
    }
  }
  return found;
}

static bool agree(const double *first, const double *second, int count) {
  for (int i = 0; i < count; i++)
    if (first[i] != second[i] && !(fabs(first[i] - second[i]) <= 1e-9 * fabs(first[i])))
      return false;
  return true;
}

/* The mean square of each coordinate of the noise. */
static void measure_noise(const Model *model, int t, double *squares) {
  const Noise *noise = model->noise[t];
  for (int l = 0; l < noise->law_count; squares += noise->laws[l++]->width) {
    const Law *law = noise->laws[l];
    for (int i = 0; i < law->width; i++) {
      squares[i] = law->spread ? dot(law->spread + at(i, law->width),
                                     law->spread + at(i, law->width), law->width) +
                                     law->values[i]
                               : 0;
      for (int k = 0; k < law->count; k++)
        squares[i] += law->probabilities[k] * pow(law->values[at(k, law->width) + i] + 1, 2);
    }
  }
}

bool symmetry_holds(Oracle *oracle, int t, const double *state, const double *action,
                    const double *noise, int turn) {
  const Model *model = oracle->model;
  const char *names[DENSE_STATES];
  const char *action_names[DENSE_ACTIONS];
  const int n = model->states;
  for (int i = 0; i < n; i++)
    names[i] = model->state[i].name;
  for (int j = 0; j < model->actions; j++)
    action_names[j] = model->action[j].name;
  const int size = exchange(names, n, 0, 0, NULL);
  const int other = size > 1 ? 1 + turn % (size - 1) : 0;
  double point[DENSE_STATES + DENSE_ACTIONS];
  double noises[3][LIMIT_NOISES];
  doubles_copy(point, state, n);
  doubles_copy(point + n, action, model->actions);
  doubles_copy(noises[0], noise, model->noises);
  measure_noise(model, t, noises[1]);
  measure_noise(model, t, noises[2]);
  if (size < 2 || exchange(names, n, size, other, point) != 1)
    return false;
  exchange(action_names, model->actions, size, other, point + n);
  exchange(model->noise_names, model->noises, size, other, noises[0]);
  exchange(model->noise_names, model->noises, size, other, noises[1]);
  if (!agree(noises[1], noises[2], model->noises) || !model_holds(model, point))
    return false;
  const Region *region = call_region(oracle, t, point);
  for (int j = 0; j < model->actions; j++)
    if (point[n + j] < region->lower[j] || point[n + j] > region->upper[j])
      return false;
  double next[2][DENSE_STATES];
  call_dynamics(oracle, t, state, action, noise, next[0]);
  call_dynamics(oracle, t, point, point + n, noises[0], next[1]);
  exchange(names, n, size, other, next[1]);
  return agree(next[0], next[1], n) &&
         agree(&(double){call_cost(oracle, t, state, action, noise)},
               &(double){call_cost(oracle, t, point, point + n, noises[0])}, 1);
}
