#include "text/timeline.h"

#include "base/arrays.h"
#include "text/amount.h"
#include "text/dates.h"

#include <math.h>

enum { MOST_ITEM_COLUMNS = 8 };

struct Timeline {
  const CsvReader *reader;
  int value;
  int count;
  int date; /* columns, or -1 */
  int hour;
  bool counts; /* the dates are plain numbers, which may start again each year */
  int items[MOST_ITEM_COLUMNS];
  int item_count;
  GArray *keys[DATE_STYLES];
  GPtrArray *texts;  /* for each row its date, and then its items */
  GPtrArray *faults; /* by row */
  GStringChunk *storage;
};

static bool matches(const char *words, const char *header) {
  g_autofree char *valid = g_utf8_make_valid(header, -1);
  g_autofree char *pattern = g_strdup_printf("(^|[^[:alpha:]])(%s)([^[:alpha:]]|$)", words);
  return g_regex_match_simple(pattern, valid, G_REGEX_CASELESS, 0);
}

#define HOURS "hour|time|he|hr|stunde|uhrzeit|heure|hora|interval|period|quarter|slot"

bool timeline_names_time(const char *header) {
  return matches("^(date|day|week|wk|month|year|t|datum|tag|woche|kw|monat|jahr|jour|semaine|mois|"
                 "fecha|semana|timestamp|" HOURS ")([ _-]?(no|nr|number))?\\.?$",
                 header);
}

static void fault_free(GError *fault) { g_clear_error(&fault); }

Timeline *timeline_new(const CsvReader *reader, int value) {
  Timeline *timeline = g_new(Timeline, 1);
  *timeline = (Timeline){.reader = reader,
                         .value = value,
                         .date = -1,
                         .hour = -1,
                         .texts = g_ptr_array_new(),
                         .faults = g_ptr_array_new_with_free_func((GDestroyNotify)fault_free),
                         .storage = g_string_chunk_new(4096)};
  for (DateStyle style = 0; style < DATE_STYLES; style++)
    timeline->keys[style] = g_array_new(FALSE, FALSE, sizeof(double));
  return timeline;
}

void timeline_free(Timeline *timeline) {
  for (DateStyle style = 0; style < DATE_STYLES; style++)
    g_array_unref(timeline->keys[style]);
  g_ptr_array_unref(timeline->texts);
  g_ptr_array_unref(timeline->faults);
  g_string_chunk_free(timeline->storage);
  g_free(timeline);
}

static bool is_date(const char *text) {
  return !isnan(date_read(text, DATE_DAY_FIRST)) || !isnan(date_read(text, DATE_MONTH_FIRST));
}

/* By the first row. */
static void choose_columns(Timeline *timeline) {
  const char *const *headers = csv_headers(timeline->reader);
  int counter = -1;
  for (int i = 0; headers[i]; i++) {
    const char *text = csv_text(timeline->reader, i);
    const bool number = number_shape(text) != SHAPE_NOT_A_NUMBER;
    if (i == timeline->value)
      continue;
    if (is_date(text) && (!number || timeline_names_time(headers[i])))
      timeline->date = timeline->date < 0 ? i : timeline->date;
    else if (!isnan(date_read_time(text)) ||
             (number && timeline->date >= 0 && matches(HOURS, headers[i])))
      timeline->hour = timeline->hour < 0 ? i : timeline->hour;
    else if (number && timeline_names_time(headers[i]))
      counter = counter == -1 ? i : -2;
    else if (timeline->item_count < MOST_ITEM_COLUMNS &&
             (amount_shape(text) == SHAPE_NOT_A_NUMBER ||
              matches("id|no|nr|sku|item|article|artikel|product|store|shop|site|code|ean|upc|"
                      "region|zone|node|hub",
                      headers[i])))
      timeline->items[timeline->item_count++] = i;
  }
  timeline->counts = timeline->date < 0;
  timeline->date = timeline->counts ? MAX(counter, -1) : timeline->date;
}

static double number_or_nan(const char *text) {
  double number = NAN;
  number_parse(text, DECIMAL_POINT, &number, NULL);
  return number;
}

void timeline_add(Timeline *timeline, GError *fault) {
  g_ptr_array_add(timeline->faults, fault);
  if (timeline->count++ == 0)
    choose_columns(timeline);
  if (timeline->date < 0)
    return;
  const char *text = csv_text(timeline->reader, timeline->date);
  const char *hour = timeline->hour < 0 ? "0:00" : csv_text(timeline->reader, timeline->hour);
  const double time =
      isnan(date_read_time(hour)) ? number_or_nan(hour) / 1e3 : date_read_time(hour);
  for (DateStyle style = 0; style < DATE_STYLES; style++) {
    const double key = time + (timeline->counts ? number_or_nan(text) : date_read(text, style));
    g_array_append_val(timeline->keys[style], key);
  }
  g_ptr_array_add(timeline->texts, g_string_chunk_insert(timeline->storage, text));
  for (int k = 0; k < timeline->item_count; k++)
    g_ptr_array_add(timeline->texts,
                    g_string_chunk_insert_const(timeline->storage,
                                                csv_text(timeline->reader, timeline->items[k])));
}

static const char *text_of(const Timeline *timeline, int row, int k) {
  return g_ptr_array_index(timeline->texts, (size_t)row * (1 + timeline->item_count) + k);
}

const char *timeline_date(const Timeline *timeline, int row) { return text_of(timeline, row, 0); }

/* How the dates run in one style. */
typedef struct Course {
  double *keys;
  int unknown;
  int rises;
  int falls;
} Course;

/* A row without a date stays beside the one before it. */
static Course follow(const Timeline *timeline, DateStyle style) {
  Course course = {&g_array_index(timeline->keys[style], double, 0), 0, 0, 0};
  for (int k = 0; k < timeline->count; k++) {
    course.unknown += isnan(course.keys[k]) != 0;
    if (isnan(course.keys[k]))
      course.keys[k] = k > 0 ? course.keys[k - 1] : 0;
    course.rises += k > 0 && course.keys[k] > course.keys[k - 1];
    course.falls += k > 0 && course.keys[k] < course.keys[k - 1];
  }
  return course;
}

/* A clock that is put back, or a count that starts again, is no reason to move a row. */
static bool needs_sorting(const Timeline *timeline, const Course *course) {
  for (int k = 1; k < timeline->count && !timeline->counts; k++)
    if (fabs(course->keys[k] - course->keys[k - 1]) > 0.05 &&
        (course->keys[k] < course->keys[k - 1]) == (course->rises >= course->falls))
      return course->unknown <= timeline->count / 10;
  return false;
}

static int *arrange(const Timeline *timeline, const Course *course, bool sorted) {
  int *rows = g_new(int, timeline->count + 1);
  for (int k = 0; k < timeline->count; k++)
    rows[k] = course->falls > course->rises ? timeline->count - 1 - k : k;
  if (sorted)
    indices_sort(rows, timeline->count, course->keys, false);
  return rows;
}

/* Of the columns that differ among the rows of one date, the one with fewest values. */
static void find_items(const Timeline *timeline, const Course *course, Ordering *ordering) {
  g_autofree int *rows = arrange(timeline, course, true);
  guint fewest = (guint)timeline->count * 2 / 3 + 1;
  for (int c = 1; c <= timeline->item_count && course->unknown <= timeline->count / 10; c++) {
    g_autoptr(GHashTable) values = g_hash_table_new(NULL, NULL);
    int splits = 0;
    for (int k = 0; k < timeline->count; k++) {
      g_hash_table_add(values, (gpointer)(guintptr)text_of(timeline, k, c));
      splits += k > 0 && course->keys[rows[k]] == course->keys[rows[k - 1]] &&
                text_of(timeline, rows[k], c) != text_of(timeline, rows[k - 1], c);
    }
    /* One hour a year repeats, under another name for the zone. */
    if (splits > timeline->count / 1000 && g_hash_table_size(values) < fewest) {
      fewest = g_hash_table_size(values);
      ordering->item_column = timeline->items[c - 1];
      ordering->item = text_of(timeline, 0, c);
    }
  }
}

static bool put_in_order(Timeline *timeline, Ordering *ordering, GError **error) {
  *ordering = (Ordering){.column = timeline->date, .item_column = -1};
  if (timeline->date < 0) {
    ordering->rows = arrange(timeline, &(Course){0}, false);
    return true;
  }
  const Course courses[] = {follow(timeline, DATE_DAY_FIRST), follow(timeline, DATE_MONTH_FIRST)};
  const int turns[] = {MIN(courses[0].rises, courses[0].falls),
                       MIN(courses[1].rises, courses[1].falls)};
  const int style = courses[0].unknown != courses[1].unknown
                        ? courses[1].unknown < courses[0].unknown
                        : turns[1] < turns[0];
  ordering->rows = arrange(timeline, &courses[style], needs_sorting(timeline, &courses[style]));
  find_items(timeline, &courses[style], ordering);
  g_autofree int *other =
      arrange(timeline, &courses[!style], needs_sorting(timeline, &courses[!style]));
  bool doubtful = false;
  for (int k = 0; k < timeline->count; k++) {
    ordering->moved = ordering->moved || ordering->rows[k] != k;
    doubtful = doubtful || ordering->rows[k] != other[k];
  }
  return !doubtful || courses[0].unknown != courses[1].unknown ||
         (turns[style] == 0 && turns[!style] > 0) ||
         fail_input(error,
                    "%s: the order of the dates in '%s', such as %s, depends on whether the day "
                    "or the month comes first; write them as 2027-01-31, or delete that column",
                    csv_name(timeline->reader), csv_headers(timeline->reader)[timeline->date],
                    timeline_date(timeline, 0));
}

static bool holds_one_item(const Timeline *timeline, RowRange range, int column) {
  int c = 1;
  while (timeline->items[c - 1] != column)
    c++;
  for (int k = range.first; k < MIN(range.last, timeline->count); k++)
    if (text_of(timeline, k, c) != text_of(timeline, k - 1, c))
      return false;
  return true;
}

bool timeline_pick(Timeline *timeline, RowRange range, Ordering *ordering, GError **error) {
  if (!rows_check(range, timeline->count, csv_name(timeline->reader), error) ||
      !put_in_order(timeline, ordering, error))
    return false;
  const bool by_place = ordering->item_column >= 0;
  if (by_place && !holds_one_item(timeline, range, ordering->item_column))
    return true;
  ordering->item_column = -1;
  for (int k = 0; k < timeline->count; k++) {
    const int row = ordering->rows[k];
    if (!rows_contain(range, (by_place ? row : k) + 1))
      continue;
    const GError *fault = g_ptr_array_index(timeline->faults, row);
    if (fault) {
      g_propagate_error(error, g_error_copy(fault));
      return false;
    }
    ordering->rows[ordering->count++] = row;
  }
  return true;
}
