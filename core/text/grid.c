/* Vectors and matrices written on one line. */
#include "text/number.h"

#include "text/spaces.h"

#include <string.h>

/* Makes every space ASCII, and every closing bracket or line break the end of a row. Between
 * brackets a comma always separates. */
static char *normalise(const char *text, GError **error) {
  g_autoptr(GString) plain = g_string_new(NULL);
  int depth = 0;
  while (*text && depth >= 0 && depth <= 2) {
    const size_t space = space_length(text);
    depth += (*text == '[') - (*text == ']');
    if (*text == ']' || *text == '\n')
      g_string_append_c(plain, ';');
    else if (space > 0 || *text == '[')
      g_string_append_c(plain, ' ');
    else if (*text == ',' && depth > 0)
      g_string_append(plain, ", ");
    else
      g_string_append_c(plain, *text);
    text += MAX(space, 1);
  }
  if (depth == 0)
    return g_strdup(plain->str);
  fail_input(error, "the brackets do not match, or nest too deep; write a matrix as 1 2; 3 4");
  return NULL;
}

static bool append_number(const char *word, GArray *values, GError **error) {
  double value = 0;
  if (!number_parse(word, DECIMAL_UNKNOWN, &value, error))
    return false;
  if (word[0] == '0' && strspn(word, "0123456789") == 3)
    return fail_input(error, "'%.3s' looks like a group of thousands; a list takes none", word);
  g_array_append_val(values, value);
  return true;
}

/* A word is one number, or several with commas between. `alone`: it is the whole row. */
static bool append_word(const char *word, bool alone, GArray *values, GError **error) {
  if (!strchr(word, ','))
    return append_number(word, values, error);
  g_autofree char *shown = excerpt(word);
  if (number_shape(word) != SHAPE_NOT_A_NUMBER) {
    if (!alone)
      return append_number(word, values, error);
    return fail_input(error,
                      "'%s' is ambiguous: it may be one number or several; "
                      "use decimal points, and spaces between numbers",
                      shown);
  }
  g_auto(GStrv) parts = g_strsplit(word, ",", -1);
  for (char **part = parts; *part; part++)
    if (!append_number(*part, values, error))
      return false;
  return true;
}

static bool append_row(char *row, GArray *values, GError **error) {
  row = spaces_trim(row);
  if (strcmp(row, ",") == 0) /* between the rows of [[1, 2], [3, 4]] */
    return true;
  if (g_str_has_prefix(row, ", "))
    row = spaces_trim(row + 1);
  const bool alone = !strchr(row, ' ');
  bool after_comma = false;
  char *rest = NULL;
  for (char *word = strtok_r(row, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    if (after_comma && *word == ',')
      return fail_input(error, "a number is missing between two commas");
    after_comma = g_str_has_suffix(word, ",");
    if (after_comma)
      word[strlen(word) - 1] = '\0';
    if (*word && !append_word(word, alone, values, error))
      return false;
  }
  return true;
}

/* Counts the layer's rows into `shape`, whose columns are set by the first row of all. */
static bool append_layer(char *layer, GArray *values, NumberGrid *shape, GError **error) {
  int rows = 0;
  char *rest = NULL;
  for (char *row = strtok_r(layer, ";", &rest); row; row = strtok_r(NULL, ";", &rest)) {
    const guint before = values->len;
    if (!append_row(row, values, error))
      return false;
    const int columns = (int)(values->len - before);
    if (columns == 0)
      continue;
    rows++;
    if (before > 0 && columns != shape->columns)
      return fail_input(error, "row %d has %d numbers, but the first row has %d", rows, columns,
                        shape->columns);
    shape->columns = columns;
  }
  if (shape->layers > 0 && rows != shape->rows)
    return fail_input(error, "matrix %d has %d rows, but the first has %d", shape->layers + 1, rows,
                      shape->rows);
  shape->rows = rows;
  shape->layers++;
  return true;
}

bool number_parse_grid(const char *text, NumberGrid *grid, GError **error) {
  *grid = (NumberGrid){0};
  g_autofree char *plain = normalise(text, error);
  if (!plain)
    return false;
  g_auto(GStrv) layers = g_strsplit(plain, "|", -1);
  g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
  NumberGrid shape = {0};
  for (char **layer = layers; *layer; layer++)
    if (!append_layer(*layer, values, &shape, error))
      return false;
  if (values->len > 0) {
    *grid = shape;
    grid->values = g_array_steal(values, NULL);
  }
  return true;
}
