#include "text/rows.h"

#include "text/number.h"
#include "text/spaces.h"

#include <string.h>

/* Leaves `row` as it is if the text is empty. */
static bool parse_end(char *text, int *row) {
  if (*spaces_trim(text) == '\0')
    return true;
  gint64 value = 0;
  if (!number_parse_integer(text, &value, NULL) || value < 1 || value >= ROWS_TO_END)
    return false;
  *row = (int)value;
  return true;
}

static bool parse_ends(char *text, RowRange *range) {
  static const char *const dashes[] = {"..", ":", "-", "\u2013", "\u2014", "\u2212"};
  for (size_t i = 0; i < G_N_ELEMENTS(dashes); i++) {
    char *dash = strstr(text, dashes[i]);
    if (dash) {
      *dash = '\0';
      return parse_end(text, &range->first) && parse_end(dash + strlen(dashes[i]), &range->last);
    }
  }
  return parse_end(text, &range->first) && parse_end(text, &range->last);
}

bool rows_parse(const char *text, RowRange *range, GError **error) {
  *range = (RowRange){1, ROWS_TO_END};
  if (!text)
    return true;
  g_autofree char *copy = g_strdup(text);
  g_autofree char *shown = excerpt(text);
  if (!parse_ends(copy, range))
    return fail_input(
        error, "'%s' is not a range of rows, such as 1-600 or 601-; rows count from 1", shown);
  return range->first <= range->last ||
         fail_input(error, "the range of rows '%s' ends before it starts", shown);
}

bool rows_contain(RowRange range, int row) { return row >= range.first && row <= range.last; }

bool rows_check(RowRange range, int count, const char *name, GError **error) {
  if (count == 0)
    return fail_input(error, "%s: there are no rows of data", name);
  const int needed = range.last == ROWS_TO_END ? range.first : range.last;
  return needed <= count ||
         fail_input(error, "%s: row %d was asked for, but the data end at row %d", name, needed,
                    count);
}
