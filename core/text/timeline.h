/* The order in time of a file's rows, and whether they mix several items. */
#pragma once

#include "text/csv.h"
#include "text/rows.h"

typedef struct Timeline Timeline;

/* `value` is the column that is being read, and so is neither a date nor an item; or -1. */
Timeline *timeline_new(const CsvReader *reader, int value);
void timeline_free(Timeline *timeline);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Timeline, timeline_free)

/* Notes the reader's current row, and takes over its `fault`, which matters only if the row turns
 * out to be wanted. */
void timeline_add(Timeline *timeline, GError *fault);

typedef struct Ordering {
  int *rows; /* the wanted rows, oldest first; to free */
  int count;
  bool moved;       /* that is not their order in the file */
  int column;       /* of the dates; -1 if there are none */
  int item_column;  /* that tells rows of one date apart; -1 if none does */
  const char *item; /* one of its values */
} Ordering;

/* The range counts in order of date, unless it marks out one item's rows in the file. Fails where
 * the order depends on whether the day or the month comes first, and with a wanted row's fault.
 * Rows that mix items are left for the caller to refuse. */
bool timeline_pick(Timeline *timeline, RowRange range, Ordering *ordering, GError **error);

/* A noted row's date as it was written. */
const char *timeline_date(const Timeline *timeline, int row);

/* True for a header such as "week" or "Date". */
bool timeline_names_time(const char *header);
