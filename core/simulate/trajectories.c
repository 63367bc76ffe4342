#include "simulate/trajectories.h"

#include "text/suggest.h"

static bool is_coordinate(const Model *model, const char *name) {
  for (int i = 0; i < model->states; i++)
    if (names_match(name, model->state[i].name))
      return true;
  for (int j = 0; j < model->actions; j++)
    if (names_match(name, model->action[j].name))
      return true;
  return false;
}

void trajectories_write_name(CsvWriter *writer, const Model *model, const char *name) {
  g_autoptr(GString) free_name = g_string_new(name);
  while (is_coordinate(model, free_name->str))
    g_string_prepend_c(free_name, '_');
  csv_write_text(writer, free_name->str);
}

static bool is_taken(const Model *model, const char *name) {
  const char *const own[] = {"policy", "path", "period", "discount", replay_noun(model), NULL};
  return is_coordinate(model, name) || name_find("column", name, own, NULL) >= 0;
}

void trajectories_write_head(CsvWriter *writer, const Model *model) {
  trajectories_write_name(writer, model, "policy");
  trajectories_write_name(writer, model, "path");
  csv_write_text(writer, "period");
  for (int i = 0; i < model->states; i++)
    csv_write_text(writer, model->state[i].name);
  for (int j = 0; j < model->actions; j++)
    csv_write_text(writer, model->action[j].name);
  for (int i = 0; i < model->noises; i++) {
    const char *noise = model->noise_names[i];
    g_autofree char *name = g_strconcat(is_taken(model, noise) ? "noise_" : "", noise, NULL);
    trajectories_write_name(writer, model, name);
  }
  trajectories_write_name(writer, model, replay_noun(model));
  for (int c = 0; c < model->components; c++) {
    g_autofree char *name = g_strconcat(replay_noun(model), "_", model->component_names[c], NULL);
    trajectories_write_name(writer, model, name);
  }
  trajectories_write_name(writer, model, "discount");
  csv_end_row(writer);
}

void trajectories_write(CsvWriter *writer, const char *policy, const Traces *traces,
                        const Scenarios *scenarios) {
  const Model *model = traces->model;
  for (int index = 0; index < traces->count; index++) {
    const int path = traces->first + index;
    g_autofree char *label =
        scenarios ? scenarios_label(scenarios, path) : g_strdup_printf("%d", path + 1);
    for (int t = 0; t <= traces_summary(traces, index)[TRACE_DECISIONS]; t++) {
      const TraceStep step = traces_step(traces, index, t);
      csv_write_text(writer, policy);
      csv_write_text(writer, label);
      csv_write_number(writer, t);
      for (const double *value = step.state; value < step.parts + model->components; value++)
        csv_write_number(writer, *value + 0.0);
      csv_write_number(writer, fabs(model->factors[t]));
      csv_end_row(writer);
    }
  }
}
