#include "simulate/windows.h"

#include "text/rows.h"

static bool same_numbers(const double *first, const double *second, int count) {
  return first == second || (first && second && doubles_equal(first, second, count));
}

static bool same_law(const Law *first, const Law *second) {
  if (first == second)
    return true;
  if (first->kind != second->kind || first->count != second->count ||
      first->uniforms != second->uniforms || first->draw != second->draw)
    return false;
  if (first->kind == DDP_LAW_TABLE)
    return same_numbers(first->values, second->values, first->count * first->width) &&
           same_numbers(first->probabilities, second->probabilities, first->count);
  return first->kind == DDP_LAW_FUNCTION ||
         (same_numbers(first->values, second->values, first->width) &&
          same_numbers(first->spread, second->spread, first->width * first->uniforms));
}

static bool repeats_after(const Model *model, int periods) {
  for (int t = 0; t + periods < model->horizon; t++)
    for (int l = 0; l < model->noise[t]->law_count; l++)
      if (!same_law(model->noise[t]->laws[l], model->noise[t + periods]->laws[l]))
        return false;
  return true;
}

/* The periods after which the noise's laws repeat; 0 unless the horizon holds two such cycles. */
static int find_cycle(const Model *model) {
  for (int periods = 1; periods <= MAX(model->horizon / 2, 1); periods++)
    if (repeats_after(model, periods))
      return periods;
  return 0;
}

/* The rows that the model took its data from, if that was a file of the same name. */
static bool find_fitted_rows(const Model *model, const char *path, RowRange *rows) {
  g_autofree char *name = g_path_get_basename(path);
  for (int i = 0; i < model->parameters->count; i++) {
    const Parameter *file = &model->parameters->entries[i];
    g_autofree char *fitted = g_path_get_basename(file->text);
    /* The header and the rows are the two entries after the file. */
    if (file->role == ROLE_FILE && file->declared->type == DDP_TYPE_COLUMN && *file->text &&
        g_str_equal(name, fitted) && rows_parse(file[2].text, rows, NULL)) {
      rows->last = rows->first + file->grid.columns - 1;
      return true;
    }
  }
  return false;
}

static void warn_of_rows(Scenarios *scenarios, const char *path, int cycle, int last) {
  const int first = scenarios->first_row;
  RowRange fitted;
  if (!find_fitted_rows(scenarios->model, path, &fitted))
    return;
  if (first <= fitted.last && fitted.first <= last)
    g_ptr_array_add(scenarios->warnings,
                    g_strdup_printf("the policy was fitted on rows %d-%d of a file of this name, "
                                    "so these rows flatter it; choose others with --rows",
                                    fitted.first, fitted.last));
  const int late = cycle > 1 ? ((fitted.first - first) % cycle + cycle) % cycle : 0;
  if (late > 0)
    g_ptr_array_add(scenarios->warnings,
                    g_strdup_printf("row %d is out of phase: period 0 was fitted at row %d of a "
                                    "file of this name, and the noise repeats every %d periods; "
                                    "start with --rows %d-",
                                    first, fitted.first, cycle, first + late));
}

static char *describe(const Scenarios *scenarios, int cycle, int last, int unused) {
  const int horizon = scenarios->model->horizon;
  GString *text = g_string_new(NULL);
  g_string_printf(text, "Rows %d-%d ", scenarios->first_row, last);
  if (scenarios->count == 1)
    g_string_append_printf(text, "make one window of %d periods", horizon);
  else
    g_string_append_printf(text, "were cut into %d windows of %d periods, %d row%s apart",
                           scenarios->count, horizon, scenarios->stride,
                           scenarios->stride == 1 ? "" : "s");
  if (unused > 0)
    g_string_append_printf(text, "; %d more at the end fill no window", unused);
  g_string_append(text, ". Each window starts from the model's initial state.");
  if (scenarios->count > 1 && scenarios->stride < horizon)
    g_string_append_printf(text,
                           " The windows overlap, so they are not independent: the standard "
                           "errors count them as %.1f paths.",
                           scenarios_worth(scenarios));
  if (cycle > 1)
    g_string_append_printf(text,
                           " The noise repeats every %d periods, so the first row must fall at "
                           "period 0's place in that cycle, and the stride must keep the phase.",
                           cycle);
  else if (cycle == 0)
    g_string_append(text, " The noise differs by period, so the first row and the stride must "
                          "start every window at period 0's place in the season.");
  return g_string_free(text, FALSE);
}

bool windows_cut(Scenarios *scenarios, const ScenarioRequest *request, GError **error) {
  const Model *model = scenarios->model;
  const int rows = (int)scenarios->values->len / scenarios->columns.count;
  if (rows < model->horizon)
    return fail_input(error,
                      "%s: %d rows are too few for one window of the model's %d periods; give "
                      "more rows, or solve with a shorter horizon",
                      request->path, rows, model->horizon);
  const int cycle = find_cycle(model);
  const int unit = MAX(cycle, 1);
  scenarios->stride =
      request->stride > 0 ? request->stride : (model->horizon + unit - 1) / unit * unit;
  scenarios->count = (rows - model->horizon) / scenarios->stride + 1;
  if (scenarios->count > 1 && scenarios->stride % unit != 0)
    return fail_input(error,
                      "the model's noise repeats every %d periods, so --stride must be a multiple "
                      "of %d to keep the season's phase",
                      cycle, cycle);
  const int used = (scenarios->count - 1) * scenarios->stride + model->horizon;
  const int last = scenarios->first_row + used - 1;
  warn_of_rows(scenarios, request->path, cycle, last);
  scenarios->description = describe(scenarios, cycle, last, rows - used);
  return true;
}
