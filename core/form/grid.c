/* Values at the nodes of a grid, for a few continuous coordinates beside discrete ones. */
#include "fit/start.h"
#include "grid/refine.h"

/* A grid with fewer than this many times the nodes is not worth making. */
static const double LEAST_GROWTH = 1.6;

static const char *obstacle(const Model *model) {
  return model->states <= SHEET_AXES ? NULL : "at most 8 state coordinates";
}

static bool suits(const Model *model, const Settings *settings) {
  return model->basis_levels == 0 && !plan_asks_for_regression(settings);
}

static bool start(Pool *pool, G_GNUC_UNUSED const Start *from, Value *value, GError **error) {
  return refine_start(pool, pool->settings->fit != FIT_AUTO, value, error);
}

static Value *improve(Pool *pool, const Refit *refit, GError **error) {
  return refine_again(pool, refit->base, error);
}

static bool is_full(const Value *value, const Settings *settings, G_GNUC_UNUSED double gap) {
  return refine_room(value->own, settings) < LEAST_GROWTH;
}

static Errors errors(const Value *value) { return ((const Grid *)value->own)->errors; }

static void blank(Value *value, int t) {
  Grid *grid = value->own ? value->own : grid_attach(value);
  Sheet *sheet = &grid->sheets[t];
  if (t + 1 < grid->horizon && sheet[1].values) {
    *sheet = sheet[1];
    sheet->values = doubles_clone(sheet[1].values, (size_t)sheet_size(sheet));
  } else {
    *sheet = (Sheet){.width = value->model->states, .values = doubles_new(1)};
    for (int i = 0; i < sheet->width; i++)
      sheet->axes[i] = (Axis){.nodes = 1, .first = value->model->initial[i], .step = 1};
  }
  grid_publish(value, t);
}

static const Sheet *sheet_of(const Value *value, int t) {
  return &((const Grid *)value->own)->sheets[t];
}

static void evaluate(Evaluator *evaluator, int t, const double *states, int count, double *values) {
  evaluator->call.work += sheet_values(sheet_of(evaluator->value, t), states, count, values);
}

static int size(const Value *value, int t) { return (int)sheet_size(sheet_of(value, t)); }

static char *describe(const Value *value) {
  const Sheet *sheet = sheet_of(value, value->model->horizon - 1);
  GString *text = g_string_new("a grid of ");
  for (int i = 0; i < sheet->width; i++)
    g_string_append_printf(text, "%s%d", i > 0 ? " x " : "", sheet->axes[i].nodes);
  g_string_append(text, " nodes a period, since the state has few coordinates");
  return g_string_free(text, FALSE);
}

static void save(const Value *value, int t, json_t *object) {
  const Grid *grid = value->own;
  const Sheet *sheet = &grid->sheets[t];
  json_t *axes = json_array();
  for (int i = 0; i < sheet->width; i++) {
    const Axis *axis = &sheet->axes[i];
    json_array_append_new(axes, json_pack("{s:i, s:b, s:f, s:f, s:f, s:i}", "nodes", axis->nodes,
                                          "logarithmic", axis->logarithmic, "origin", axis->origin,
                                          "first", axis->first, "step", axis->step, "asked",
                                          grid->nodes[i]));
  }
  json_object_set_new(object, "axes", axes);
  json_object_set_new(object, "weights", json_pack_numbers(sheet->values, size(value, t)));
  if (t > 0)
    return;
  json_object_set_new(object, "work", json_real(grid->work));
  json_object_set_new(object, "errors",
                      json_from_numbers((double[]){grid->errors.fit, grid->errors.expectation}, 2));
}

static bool load_axis(const json_t *object, Axis *axis, int *asked) {
  const double nodes = json_number_value(json_object_get(object, "nodes"));
  const double wanted = json_number_value(json_object_get(object, "asked"));
  if (!is_index(nodes - 1, LIMIT_GRID_NODES) || !is_index(wanted, LIMIT_GRID_NODES))
    return false;
  *asked = (int)wanted;
  *axis = (Axis){.nodes = (int)nodes,
                 .logarithmic = json_is_true(json_object_get(object, "logarithmic")),
                 .origin = json_number_value(json_object_get(object, "origin")),
                 .first = json_number_value(json_object_get(object, "first")),
                 .step = json_number_value(json_object_get(object, "step"))};
  return axis->step > 0;
}

static bool load(Value *value, int t, const json_t *object, GError **error) {
  const Model *model = value->model;
  Grid *grid = value->own ? value->own : grid_attach(value);
  Sheet *sheet = &grid->sheets[t];
  sheet->width = model->states;
  for (int i = 0; i < model->states; i++) {
    if (!load_axis(json_array_get(json_object_get(object, "axes"), i), &sheet->axes[i],
                   &grid->nodes[i]))
      return fail_input(error, "the grid's axes in period %d are damaged", t);
    sheet->axes[i].exogenous = model->state[i].exogenous;
  }
  size_t count = 0;
  sheet->values = json_unpack_numbers(json_object_get(object, "weights"), &count);
  if ((double)count != sheet_size(sheet))
    return fail_input(error, "the grid's values in period %d are damaged", t);
  double known[2] = {0, 0};
  if (t == 0 && !(json_to_numbers(json_object_get(object, "errors"), known, 2) &&
                  json_is_number(json_object_get(object, "work"))))
    return fail_input(error, "the grid's record of its errors and work is damaged");
  grid->errors = t == 0 ? (Errors){known[0], known[1]} : grid->errors;
  grid->work += json_number_value(json_object_get(object, "work"));
  grid_publish(value, t);
  return true;
}

const Form FORM_GRID = {.name = "grid",
                        .gap = GRID_GAP,
                        .scans = true,
                        .obstacle = obstacle,
                        .suits = suits,
                        .start = start,
                        .improve = improve,
                        .is_full = is_full,
                        .errors = errors,
                        .blank = blank,
                        .release = (GDestroyNotify)grid_unref,
                        .evaluate = evaluate,
                        .describe = describe,
                        .size = size,
                        .save = save,
                        .load = load};
