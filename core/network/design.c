#include "network/design.h"

static const double VIEW_SHARES[MOST_VIEWS] = {0.001, 0.999, 0.5};
static const double NORMAL_SHARE = 0.16; /* about one deviation */
static const char *const ENCODING_NAMES[ENCODINGS] = {"plain", "logarithm", "level"};
static const char *const COST_NAMES[COST_KINDS] = {"of_state", "certain", "separate", "entangled"};

void design_quantile(const Model *model, int t, const double *shares, double *noise) {
  const Noise *own = model->noise[t];
  double uniforms[LIMIT_NOISES];
  for (int l = 0, u = 0; l < own->law_count; l++) {
    const Law *law = own->laws[l];
    for (int k = 0; k < law->uniforms; k++, u++)
      uniforms[u] = law->kind == DDP_LAW_NORMAL ? CLAMP(shares[u], NORMAL_SHARE, 1 - NORMAL_SHARE)
                                                : law_quantile(law, shares[u]);
  }
  noise_draw(own, model->self, t, uniforms, noise);
}

Design *design_new(const Model *model, int views) {
  Design *design = g_atomic_rc_box_new0(Design);
  design->views = views;
  design->noises = doubles_new(at(model->horizon * MOST_VIEWS, model->noises));
  for (int k = 0; k < model->horizon * MOST_VIEWS; k++) {
    double shares[LIMIT_NOISES] = {0};
    for (int u = 0; u < model->uniforms; u++) /* the last view is high and low by turns */
      shares[u] = k % MOST_VIEWS == 2 && model->uniforms > 1 ? VIEW_SHARES[u % 2]
                                                             : VIEW_SHARES[k % MOST_VIEWS];
    design_quantile(model, k / MOST_VIEWS, shares, design->noises + at(k, model->noises));
  }
  return design;
}

Design *design_copy(const Model *model, const Design *design) {
  Design *copy = g_atomic_rc_box_new(Design);
  *copy = *design;
  copy->noises = doubles_clone(design->noises, at(model->horizon * MOST_VIEWS, model->noises));
  return copy;
}

static void design_clear(Design *design) { g_free(design->noises); }

void design_unref(Design *design) {
  g_atomic_rc_box_release_full(design, (GDestroyNotify)design_clear);
}

void design_encode(const Design *design, int width, const double *states, double *inputs) {
  for (int i = 0; i < design->count; i++) {
    const Input *input = &design->inputs[i];
    double x = states[input->view * width + input->coordinate];
    if (G_UNLIKELY(input->encoding != ENCODING_PLAIN))
      x = input->encoding == ENCODING_LEVEL ? x == input->level : log(MAX(x, input->level));
    int place = i;
    for (; design->inputs[place].sorted && inputs[place - 1] < x; place--)
      inputs[place] = inputs[place - 1];
    inputs[place] = x;
  }
}

bool design_sorts(const Design *design) {
  for (int k = 0; k < design->count; k++)
    if (design->inputs[k].sorted)
      return true;
  return false;
}

/* Without a branch on the numbers, which would mostly be guessed wrong. */
static void sort_falling(double *values, int count) {
  for (int i = 1; i < count; i++) {
    double x = values[i];
    for (int k = 0; k < i; k++) {
      const double other = values[k];
      values[k] = other > x ? other : x;
      x = other < x ? other : x;
    }
    values[i] = x;
  }
}

void design_order(const Design *design, double *state) {
  double values[MOST_INPUTS];
  for (int first = 0, count = 0; first < design->count && design->inputs[first].view == 0;
       first += count) {
    const Input *run = design->inputs + first;
    for (count = 0; first + count < design->count && (count == 0 || run[count].sorted); count++)
      values[count] = state[run[count].coordinate];
    sort_falling(values, count);
    for (int k = 0; k < count; k++)
      state[run[k].coordinate] = values[k];
  }
}

char *design_describe(const Design *design) {
  int sorted = 0;
  int logarithms = 0;
  for (int i = 0; i < design->count; i++) {
    sorted += design->inputs[i].sorted ? 1 + !design->inputs[i - 1].sorted : 0;
    logarithms += design->inputs[i].encoding == ENCODING_LOGARITHM;
  }
  GString *text = g_string_new(NULL);
  g_string_printf(text, "%d inputs from the state %s the decision", design->count,
                  design->views > 0 ? "after" : "before");
  if (sorted > 0)
    g_string_append_printf(text, ", %d of them taken as interchangeable", sorted);
  if (logarithms > 0)
    g_string_append_printf(text, ", %d as logarithms", logarithms);
  return g_string_free(text, FALSE);
}

json_t *design_to_json(const Design *design) {
  json_t *inputs = json_array();
  for (const Input *input = design->inputs; input < design->inputs + design->count; input++)
    json_array_append_new(inputs,
                          json_pack("{s:i, s:i, s:s, s:f, s:b}", "view", input->view, "coordinate",
                                    input->coordinate, "encoding", ENCODING_NAMES[input->encoding],
                                    "level", input->level, "sorted", input->sorted));
  return json_pack("{s:i, s:s, s:f, s:f, s:o}", "views", design->views, "cost",
                   COST_NAMES[design->cost], "choice_work", design->choice_work, "work",
                   design->work, "inputs", inputs);
}

static int find_name(const char *name, const char *const *names, int count) {
  while (--count >= 0 && !g_str_equal(name, names[count]))
    continue;
  return count;
}

static bool input_from_json(const Model *model, const Design *design, json_t *object,
                            Input *input) {
  const char *name = NULL;
  int sorted = 0;
  if (json_unpack(object, "{s:i, s:i, s:s, s:F, s:b}", "view", &input->view, "coordinate",
                  &input->coordinate, "encoding", &name, "level", &input->level, "sorted",
                  &sorted) != 0)
    return false;
  const int encoding = find_name(name, ENCODING_NAMES, ENCODINGS);
  input->encoding = MAX(encoding, 0);
  input->sorted = sorted;
  return encoding >= 0 && is_index(input->view, MAX(design->views, 1)) &&
         is_index(input->coordinate, model->states) && (!sorted || input > design->inputs);
}

Design *design_from_json(const Model *model, json_t *object) {
  Design *design = design_new(model, 0);
  const char *cost = NULL;
  json_t *inputs = NULL;
  bool sound = json_unpack(object, "{s:i, s:s, s:F, s:F, s:o}", "views", &design->views, "cost",
                           &cost, "choice_work", &design->choice_work, "work", &design->work,
                           "inputs", &inputs) == 0 &&
               is_index(design->views, MOST_VIEWS + 1) &&
               find_name(cost, COST_NAMES, COST_KINDS) >= 0 &&
               json_array_size(inputs) <= MOST_INPUTS;
  design->cost = sound ? find_name(cost, COST_NAMES, COST_KINDS) : 0;
  for (; sound && design->count < (int)json_array_size(inputs); design->count++)
    sound = input_from_json(model, design, json_array_get(inputs, design->count),
                            &design->inputs[design->count]);
  if (!sound)
    g_clear_pointer(&design, design_unref);
  return design;
}
