#include "simulate/scenarios.h"

#include "simulate/plausible.h"
#include "simulate/windows.h"
#include "text/csv.h"
#include "text/rows.h"
#include "text/spaces.h"
#include "text/suggest.h"
#include "text/timeline.h"

/* Where a row of a file with named paths belongs. */
typedef struct Place {
  int path;
  int period;
  int line;
} Place;

typedef struct Source {
  const Model *model;
  CsvReader *csv;
  Columns *columns;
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
  columns_clear(&scenarios->columns);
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

const double *scenarios_row(const Scenarios *scenarios, int path, int t) {
  const size_t first = (at(path, scenarios->stride) + t) * scenarios->columns.count;
  const bool there =
      first < scenarios->values->len && (!scenarios->labels || t < scenarios->stride);
  return there ? &g_array_index(scenarios->values, double, first) : NULL;
}

void scenarios_noise(const Scenarios *scenarios, int path, int t, double *noise) {
  const Model *model = scenarios->model;
  const Columns *columns = &scenarios->columns;
  const double *row = scenarios_row(scenarios, path, t);
  for (int i = 0; i < model->noises; i++)
    noise[i] = columns->noise[i] >= 0 ? row[columns->noise[i]] : NAN;
  if (columns->kind == COLUMNS_RECORD)
    model->slots->noise_from_record(model->self, t, row, noise);
}

static bool find_optional(const Source *source, const char *name, int *column, GError **error) {
  *column = -1;
  if (!csv_has_column(source->csv, name))
    return true;
  const int found = csv_column(source->csv, name, error);
  *column = columns_include(source->columns, found) ? -1 : found;
  return found >= 0;
}

static bool open_source(Source *source, const ScenarioRequest *request, GError **error) {
  const Model *model = source->model;
  if (model->noises == 0)
    return fail_input(error, "the model has no noise, so there is nothing for scenarios to give");
  source->csv = columns_open(model, request->path, request->columns, source->columns, error);
  if (!source->csv)
    return false;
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
    if (period < 0 || period > source->model->horizon + (source->columns->kind == COLUMNS_STATES))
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

static bool read_values(const Source *source, GArray *values, GError **error) {
  const guint first = values->len;
  g_array_set_size(values, first + source->columns->count);
  for (int i = 0; i < source->columns->count; i++)
    if (!csv_number(source->csv, source->columns->in_file[i],
                    &g_array_index(values, double, first + i), error))
      return false;
  return true;
}

static bool read_paths(Source *source, RowRange range, GArray *values, GError **error) {
  ReadStep step = READ_OK;
  while ((step = csv_next(source->csv, error)) == READ_OK)
    if (rows_contain(range, csv_row(source->csv)) &&
        !(read_values(source, values, error) && read_place(source, error)))
      return false;
  return step == READ_END && rows_check(range, csv_row(source->csv), csv_name(source->csv), error);
}

static bool read_series(Source *source, RowRange range, GArray *values, GError **error) {
  const int width = source->columns->count;
  g_autoptr(Timeline) timeline = timeline_new(source->csv, source->columns->in_file[0]);
  g_autoptr(GArray) all = g_array_new(FALSE, TRUE, sizeof(double));
  ReadStep step = READ_OK;
  double latest = -INFINITY;
  while ((step = csv_next(source->csv, error)) == READ_OK) {
    GError *fault = NULL;
    if (read_values(source, all, &fault) && rows_contain(range, csv_row(source->csv)))
      check_series_order(source, &latest, &fault);
    timeline_add(timeline, fault);
  }
  Ordering ordering = {0};
  const bool picked = step == READ_END && timeline_pick(timeline, range, &ordering, error);
  g_autofree int *rows = ordering.rows;
  if (!picked)
    return false;
  if (ordering.item_column >= 0)
    return fail_input(error,
                      "%s: rows of one date differ in '%s'. If each is a path, name that column "
                      "'path'; otherwise keep one of them",
                      csv_name(source->csv), csv_headers(source->csv)[ordering.item_column]);
  for (int k = 0; k < ordering.count; k++)
    g_array_append_vals(values, &g_array_index(all, double, at(rows[k], width)), width);
  return true;
}

/* Recorded states may go on to the one after the last period. */
static int path_length(const Source *source) {
  const int horizon = source->model->horizon;
  return horizon + (source->columns->kind == COLUMNS_STATES && source->labels->len > 0 &&
                    g_array_index(source->row_counts, int, 0) == horizon + 1);
}

static bool check_lengths(const Source *source, GError **error) {
  for (guint path = 0; path < source->labels->len; path++) {
    const int rows = g_array_index(source->row_counts, int, path);
    g_autofree char *label = excerpt(g_ptr_array_index(source->labels, path));
    if (rows != path_length(source))
      return fail_input(
          error, "%s: path '%s' has %d row%s, but the model has %d periods%s",
          csv_name(source->csv), label, rows, rows == 1 ? "" : "s", source->model->horizon,
          path_length(source) > source->model->horizon ? ", and the first path has one more row"
                                                       : "");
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
  const int length = path_length(source);
  const int width = source->columns->count;
  int origin = 1;
  for (int r = 0; r < rows; r++)
    origin = MIN(origin, places[r].period);
  double *values = &g_array_index(scenarios->values, double, 0);
  g_autofree double *as_read = doubles_clone(values, at(rows, width));
  g_autofree int *lines = g_new0(int, source->places->len);
  for (int r = 0; r < rows; r++) {
    if (places[r].period - origin >= length)
      return fail_input(error, "%s, line %d: the model's periods run from 0 to %d",
                        csv_name(source->csv), places[r].line, model->horizon - 1);
    const size_t slot = at(places[r].path, length) + places[r].period - origin;
    if (lines[slot] > 0)
      return fail_input(error, "%s, line %d: line %d has the same path and period",
                        csv_name(source->csv), places[r].line, lines[slot]);
    lines[slot] = places[r].line;
    doubles_copy(values + slot * width, as_read + at(r, width), width);
  }
  scenarios->count = (int)source->labels->len;
  scenarios->stride = length;
  scenarios->labels = g_new0(char *, scenarios->count + 1);
  for (int path = 0; path < scenarios->count; path++)
    scenarios->labels[path] = g_strdup(g_ptr_array_index(source->labels, path));
  scenarios->description =
      g_strdup_printf("The file holds %d path%s of %d periods%s.", scenarios->count,
                      scenarios->count == 1 ? "" : "s", model->horizon,
                      origin == 1 ? ", which it counts from 1; the model counts them from 0" : "");
  return true;
}

static void describe_columns(Scenarios *scenarios) {
  if (scenarios->columns.kind == COLUMNS_NOISE)
    return;
  g_autofree char *paths = scenarios->description;
  scenarios->description =
      g_strconcat(paths,
                  scenarios->columns.kind == COLUMNS_STATES
                      ? " The exogenous states are the file's in every period, the first included."
                      : " The model turned the file's columns into its noise.",
                  NULL);
}

Scenarios *scenarios_read(const Model *model, const ScenarioRequest *request, GError **error) {
  g_autoptr(Scenarios) scenarios = g_new(Scenarios, 1);
  *scenarios = (Scenarios){.model = model,
                           .values = g_array_new(FALSE, FALSE, sizeof(double)),
                           .warnings = g_ptr_array_new_with_free_func(g_free)};
  g_auto(Source) source = {.model = model,
                           .columns = &scenarios->columns,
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
  scenarios->first_row = range.first;
  if (!(named ? read_paths : read_series)(&source, range, scenarios->values, error) ||
      !(named ? arrange_paths(&source, scenarios, error)
              : windows_cut(scenarios, request, error)) ||
      !plausible_check(scenarios, csv_name(source.csv), error))
    return NULL;
  describe_columns(scenarios);
  return g_steal_pointer(&scenarios);
}
