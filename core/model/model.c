#include "model/model.h"

#include "model/stated.h"

void model_free(Model *model) {
  if (!model)
    return;
  g_ptr_array_unref(model->distinct_noises);
  g_ptr_array_unref(model->laws);
  g_ptr_array_unref(model->memory);
  g_free(model->factors);
  g_free(model->noise);
  g_free((char *)model->self - SELF_OFFSET);
  stated_free(model->stated);
  g_free(model);
}

int model_cell(const Model *model, const double *state) {
  int cell = 0;
  for (int i = 0; model->cells > 1 && i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    if (coordinate->category)
      cell = cell * (int)(coordinate->highest - coordinate->lowest + 1) +
             (int)(CLAMP(state[i], coordinate->lowest, coordinate->highest) - coordinate->lowest);
  }
  return cell;
}

static bool is_in_range(const Coordinate *coordinate, double value) {
  const double slack = coordinate->integer ? 0 : 1e-9 * (coordinate->scale + fabs(value));
  return value >= coordinate->lowest - slack && value <= coordinate->highest + slack;
}

bool model_holds(const Model *model, const double *state) {
  for (int i = 0; i < model->states; i++)
    if (!isfinite(state[i]) || !is_in_range(&model->state[i], state[i]))
      return false;
  return true;
}

char *model_state_problem(const Model *model, const double *state) {
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    if (!isfinite(state[i]))
      return g_strdup_printf("%s is %g", coordinate->name, state[i]);
    if (coordinate->integer && state[i] != floor(state[i]))
      return g_strdup_printf("%s is %s, but is declared an integer", coordinate->name,
                             number_format(state[i]).text);
    if (!is_in_range(coordinate, state[i]))
      return g_strdup_printf("%s is %s, outside its range of %g to %g", coordinate->name,
                             number_format(state[i]).text, coordinate->lowest, coordinate->highest);
  }
  return NULL;
}

static void append_pair(GString *text, const char *name, double value) {
  g_string_append_printf(text, "%s%s=%s", text->len ? ", " : "", name,
                         isfinite(value) ? number_format(value).text
                         : isnan(value)  ? "NaN"
                                         : "infinity");
}

static char *format_coordinates(const Coordinate *coordinates, int count, const double *values) {
  GString *text = g_string_new(NULL);
  for (int i = 0; i < MIN(count, DENSE_ACTIONS); i++)
    append_pair(text, coordinates[i].name, values[i]);
  if (count > DENSE_ACTIONS)
    g_string_append_printf(text, ", and %d more", count - DENSE_ACTIONS);
  return g_string_free(text, FALSE);
}

char *model_format_state(const Model *model, const double *state) {
  return format_coordinates(model->state, model->states, state);
}

char *model_format_action(const Model *model, const double *action) {
  return format_coordinates(model->action, model->actions, action);
}

char *model_format_noise(const Model *model, const double *noise) {
  GString *text = g_string_new(NULL);
  for (int i = 0; i < model->noises; i++)
    append_pair(text, model->noise_names[i], noise[i]);
  return g_string_free(text, FALSE);
}

char *model_list_heuristics(const Model *model) {
  GString *text = g_string_new(NULL);
  for (int h = 0; h < model->heuristics; h++)
    g_string_append_printf(text, "%s%s", h > 0 ? ", " : "", model->heuristic_names[h]);
  return g_string_free(text, FALSE);
}
