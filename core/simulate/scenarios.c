#include "simulate/scenarios.h"

#include "simulate/windows.h"
#include "text/csv.h"
#include "text/rows.h"
#include "text/spaces.h"
#include "text/suggest.h"

/* Where a row of a file with named paths belongs. */
typedef struct Place {
  int path;
  int period;
  int line;
} Place;

typedef struct Source {
  const Model *model;
  CsvReader *csv;
  int noise_columns[LIMIT_NOISES];
  int path_column; /* -1 if absent */
  int period_column;
  GArray *places;     /* Place, for each row that was read */
  GPtrArray *labels;  /* of the paths, as first met */
  GHashTable *paths;  /* label to position */
  GArray *row_counts; /* int, by path */
} Source;

static void source_clear(Source *source) {
  csv_free(source->csv);
  g_array_unref(source->places);
  g_hash_table_unref(source->paths);
  g_ptr_array_unref(source->labels);
  g_array_unref(source->row_counts);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Source, source_clear)

void scenarios_free(Scenarios *scenarios) {
  if (!scenarios)
    return;
  g_array_unref(scenarios->values);
  g_strfreev(scenarios->labels);
  g_free(scenarios->description);
  g_ptr_array_unref(scenarios->warnings);
  g_free(scenarios);
}

char *scenarios_label(const Scenarios *scenarios, int path) {
  return scenarios->labels ? g_strdup(scenarios->labels[path])
                           : g_strdup_printf("%d", scenarios->first_row + path * scenarios->stride);
}

double scenarios_worth(const Scenarios *scenarios) {
  const double horizon = scenarios->model->horizon;
  return 1 + (scenarios->count - 1) * MIN(scenarios->stride / horizon, 1);
}

/* The header of each noise. A model with one noise also takes a bare HEADER. */
static bool choose_headers(const Model *model, const char *const *columns, const char **headers,
                           GError **error) {
  for (; columns && *columns; columns++) {
    const char *sign = strchr(*columns, '=');
    if (!sign && model->noises > 1)
      return fail_input(error, "--column takes NOISE=HEADER, not '%s'", *columns);
    g_autofree char *name = sign ? g_strndup(*columns, sign - *columns) : NULL;
    const int noise = name ? name_find("noise", name, model->noise_names, error) : 0;
    if (noise < 0)
      return false;
    if (headers[noise])
      return fail_input(error, "--column names the noise '%s' twice", model->noise_names[noise]);
    headers[noise] = sign ? sign + 1 : *columns;
  }
  for (int i = 0; i < model->noises; i++)
    headers[i] = headers[i] ? headers[i] : model->noise_names[i];
  return true;
}

static bool is_noise_column(const Source *source, int column) {
  for (int i = 0; i < source->model->noises; i++)
    if (source->noise_columns[i] == column)
      return true;
  return false;
}

static bool find_optional(const Source *source, const char *name, int *column, GError **error) {
  *column = -1;
  if (!csv_has_column(source->csv, name))
    return true;
  const int found = csv_column(source->csv, name, error);
  *column = is_noise_column(source, found) ? -1 : found;
  return found >= 0;
}

static bool open_source(Source *source, const ScenarioRequest *request, GError **error) {
  const Model *model = source->model;
  const char *headers[LIMIT_NOISES + 1] = {0};
  if (model->noises == 0)
    return fail_input(error, "the model has no noise, so there is nothing for scenarios to give");
  if (!choose_headers(model, request->columns, headers, error))
    return false;
  source->csv = csv_open(request->path, READ_WHOLE, headers, error);
  if (!source->csv)
    return false;
  for (int i = 0; i < model->noises; i++) {
    g_autoptr(GError) cause = NULL;
    source->noise_columns[i] = csv_column(source->csv, headers[i], &cause);
    if (cause)
      return fail_input(error, "%s (name the noise's column with --column %s=HEADER)",
                        cause->message, model->noise_names[i]);
  }
  return find_optional(source, "path", &source->path_column, error) &&
         find_optional(source, "period", &source->period_column, error);
}

/* Without a period column, a path's rows are its periods in order. */
static bool read_place(Source *source, GError **error) {
  const char *label = csv_text(source->csv, source->path_column);
  if (!*label)
    return csv_fail(source->csv, source->path_column, error, "the cell is empty");
  if (!g_hash_table_contains(source->paths, label)) {
    char *kept = g_strdup(label);
    g_hash_table_insert(source->paths, kept, GUINT_TO_POINTER(source->labels->len));
    g_ptr_array_add(source->labels, kept);
    g_array_set_size(source->row_counts, source->labels->len);
  }
  const int path = GPOINTER_TO_INT(g_hash_table_lookup(source->paths, label));
  gint64 period = g_array_index(source->row_counts, int, path)++;
  if (source->period_column >= 0) {
    if (!csv_integer(source->csv, source->period_column, &period, error))
      return false;
    if (period < 0 || period > source->model->horizon)
      return csv_fail(source->csv, source->period_column, error,
                      "the model's periods run from 0 to %d", source->model->horizon - 1);
  }
  const Place place = {path, (int)period, csv_line(source->csv)};
  g_array_append_val(source->places, place);
  return true;
}

/* Periods that start again in a file without paths would otherwise pass for one long series. */
static bool check_series_order(const Source *source, double *latest, GError **error) {
  double period = 0;
  if (source->period_column < 0 || !csv_number(source->csv, source->period_column, &period, NULL))
    return true;
  const bool rises = period > *latest;
  *latest = period;
  return rises || csv_fail(source->csv, source->period_column, error,
                           "the periods of one series must rise; if the file holds several "
                           "paths, tell them apart with a column 'path'");
}

static bool read_rows(Source *source, RowRange range, GArray *values, GError **error) {
  ReadStep step = READ_OK;
  double latest = -INFINITY;
  while ((step = csv_next(source->csv, error)) == READ_OK) {
    if (!rows_contain(range, csv_row(source->csv)))
      continue;
    for (int i = 0; i < source->model->noises; i++) {
      double value = 0;
      if (!csv_number(source->csv, source->noise_columns[i], &value, error))
        return false;
      g_array_append_val(values, value);
    }
    if (source->path_column >= 0 ? !read_place(source, error)
                                 : !check_series_order(source, &latest, error))
      return false;
  }
  return step == READ_END && rows_check(range, csv_row(source->csv), csv_name(source->csv), error);
}

static bool check_lengths(const Source *source, GError **error) {
  for (guint path = 0; path < source->labels->len; path++) {
    const int rows = g_array_index(source->row_counts, int, path);
    g_autofree char *label = excerpt(g_ptr_array_index(source->labels, path));
    if (rows != source->model->horizon)
      return fail_input(error, "%s: path '%s' has %d row%s, but the model has %d periods",
                        csv_name(source->csv), label, rows, rows == 1 ? "" : "s",
                        source->model->horizon);
  }
  return true;
}

/* Puts the rows in the order of path and period. */
static bool arrange_paths(const Source *source, Scenarios *scenarios, GError **error) {
  const Model *model = source->model;
  const Place *places = &g_array_index(source->places, Place, 0);
  const int rows = (int)source->places->len;
  if (!check_lengths(source, error))
    return false;
  int origin = 1;
  for (int r = 0; r < rows; r++)
    origin = MIN(origin, places[r].period);
  double *values = &g_array_index(scenarios->values, double, 0);
  g_autofree double *as_read = doubles_clone(values, at(rows, model->noises));
  g_autofree int *lines = g_new0(int, rows);
  for (int r = 0; r < rows; r++) {
    if (places[r].period - origin == model->horizon)
      return fail_input(error, "%s, line %d: the model's periods run from 0 to %d",
                        csv_name(source->csv), places[r].line, model->horizon - 1);
    const size_t slot = at(places[r].path, model->horizon) + places[r].period - origin;
    if (lines[slot] > 0)
      return fail_input(error, "%s, line %d: line %d has the same path and period",
                        csv_name(source->csv), places[r].line, lines[slot]);
    lines[slot] = places[r].line;
    doubles_copy(values + slot * model->noises, as_read + at(r, model->noises), model->noises);
  }
  scenarios->count = (int)source->labels->len;
  scenarios->stride = model->horizon;
  scenarios->labels = g_new0(char *, scenarios->count + 1);
  for (int path = 0; path < scenarios->count; path++)
    scenarios->labels[path] = g_strdup(g_ptr_array_index(source->labels, path));
  scenarios->description =
      g_strdup_printf("The file holds %d path%s of %d periods%s.", scenarios->count,
                      scenarios->count == 1 ? "" : "s", model->horizon,
                      origin == 1 ? ", which it counts from 1; the model counts them from 0" : "");
  return true;
}

static void find_support(const Noise *noise, double *lowest, double *highest) {
  for (int l = 0, i = 0; l < noise->law_count; l++) {
    const Law *law = noise->laws[l];
    for (int j = 0; j < law->width; j++, i++) {
      const bool bounded = law->kind == DDP_LAW_TABLE || law->kind == DDP_LAW_UNIFORM;
      lowest[i] = bounded ? law->values[j] : -INFINITY;
      highest[i] = !bounded ? INFINITY : lowest[i] + (law->spread ? law->spread[0] : 0);
      for (int k = 1; law->kind == DDP_LAW_TABLE && k < law->count; k++) {
        lowest[i] = MIN(lowest[i], law->values[at(k, law->width) + j]);
        highest[i] = MAX(highest[i], law->values[at(k, law->width) + j]);
      }
    }
  }
}

/* Such values are what a backtest is for, but they are also how a wrong column or unit shows. */
static void warn_of_support(Scenarios *scenarios) {
  const Model *model = scenarios->model;
  double lowest[LIMIT_NOISES] = {0};
  double highest[LIMIT_NOISES] = {0};
  double beyond = 0;
  g_autofree char *example = NULL;
  for (int t = 0; t < model->horizon; t++) {
    if (t == 0 || model->noise[t] != model->noise[t - 1])
      find_support(model->noise[t], lowest, highest);
    for (int path = 0; path < scenarios->count; path++) {
      const double *noise = scenarios_noise(scenarios, path) + at(t, model->noises);
      for (int i = 0; i < model->noises; i++) {
        if ((noise[i] < lowest[i] || noise[i] > highest[i]) && beyond++ == 0)
          example = g_strdup_printf("%s=%s, against %g to %g", model->noise_names[i],
                                    number_format(noise[i]).text, lowest[i], highest[i]);
      }
    }
  }
  if (example)
    g_ptr_array_add(scenarios->warnings,
                    g_strdup_printf("%.0f of the %.0f values replayed are beyond what the model's "
                                    "noise can be (%s); they are used as they are",
                                    beyond, 1.0 * scenarios->count * model->horizon * model->noises,
                                    example));
}

Scenarios *scenarios_read(const Model *model, const ScenarioRequest *request, GError **error) {
  g_auto(Source) source = {.model = model,
                           .places = g_array_new(FALSE, FALSE, sizeof(Place)),
                           .labels = g_ptr_array_new_with_free_func(g_free),
                           .paths = g_hash_table_new(g_str_hash, g_str_equal),
                           .row_counts = g_array_new(FALSE, TRUE, sizeof(int))};
  RowRange range;
  if (!rows_parse(request->rows, &range, error) || !open_source(&source, request, error))
    return NULL;
  const bool named = source.path_column >= 0;
  if (named && request->stride > 0) {
    fail_input(error, "%s has a column 'path', so there is no series for --stride to cut",
               csv_name(source.csv));
    return NULL;
  }
  g_autoptr(Scenarios) scenarios = g_new(Scenarios, 1);
  *scenarios = (Scenarios){.model = model,
                           .values = g_array_new(FALSE, FALSE, sizeof(double)),
                           .first_row = range.first,
                           .warnings = g_ptr_array_new_with_free_func(g_free)};
  if (!read_rows(&source, range, scenarios->values, error) ||
      !(named ? arrange_paths(&source, scenarios, error) : windows_cut(scenarios, request, error)))
    return NULL;
  warn_of_support(scenarios);
  return g_steal_pointer(&scenarios);
}
