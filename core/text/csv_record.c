#include "text/csv_record.h"

#include "text/spaces.h"

#include <string.h>

static bool is_spreadsheet_error(const char *text) {
  if (text[0] != '#')
    return false;
  const size_t word = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return g_str_has_prefix(text, "#N/A") || g_str_has_prefix(text, "#NV") ||
         (word > 3 && (text[word] == '!' || text[word] == '?'));
}

bool is_missing_mark(const char *text) {
  static const char *const marks[] = {"na",  "n/a",  "n.a.", "nan", "null", "none",   "nil",
                                      "inf", "-inf", "-",    "--",  "?",    "\u2013", "missing"};
  for (size_t i = 0; i < G_N_ELEMENTS(marks); i++)
    if (g_ascii_strcasecmp(text, marks[i]) == 0)
      return true;
  return is_spreadsheet_error(text);
}

RecordKind record_kind(const char *text) {
  text += spaces_span(text);
  if (g_str_has_prefix(text, "//") || g_str_has_prefix(text, "```"))
    return RECORD_COMMENT;
  if (text[0] == '#') {
    const bool is_column_name = text[1] != '\0' && strchr(CSV_DELIMITERS, text[1]);
    return is_column_name || is_spreadsheet_error(text) ? RECORD_CELLS : RECORD_COMMENT;
  }
  while (*text && strchr(CSV_DELIMITERS "\"", *text))
    text += 1 + spaces_span(text + 1);
  return *text ? RECORD_CELLS : RECORD_BLANK;
}

bool record_ends_in_quote(const char *line, bool quoted) {
  if (!strchr(line, '"'))
    return quoted;
  bool cell_start = !quoted;
  for (; *line; line++) {
    if (quoted && line[0] == '"' && line[1] == '"')
      line++;
    else if (*line == '"' && (quoted || cell_start))
      quoted = !quoted;
    cell_start = !quoted && (strchr(CSV_DELIMITERS, *line) || (cell_start && *line == ' '));
  }
  return quoted;
}

Cells *cells_new(void) {
  Cells *cells = g_new0(Cells, 1);
  cells->storage = g_string_new(NULL);
  cells->texts = g_ptr_array_new();
  return cells;
}

void cells_free(Cells *cells) {
  if (!cells)
    return;
  g_string_free(cells->storage, TRUE);
  g_ptr_array_unref(cells->texts);
  g_free(cells);
}

/* Copies the inside of the quotes at `from` to `*to`, and returns what follows them. */
static const char *copy_quoted(Cells *cells, const char *from, char **to) {
  for (from++; *from; from++) {
    if (*from == '"' && *++from != '"')
      return from;
    *(*to)++ = *from;
  }
  cells->unclosed = true;
  return from;
}

/* Removes the marks that keep a cell as text in a spreadsheet, 'text and ="text", and quotes of
 * kinds that CSV does not have. */
static char *unwrap(char *text) {
  static const char *const pairs[][2] = {{"=\"", "\""}, {"\u201C", "\u201D"}, {"'", "'"}};
  if (text[0] == '\'' && text[1] != '\0' && strchr("=+-@'", text[1]))
    return text + 1;
  if (g_ascii_isalnum(text[0]))
    return text;
  for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
    if (!g_str_has_prefix(text, pairs[i][0]))
      continue;
    char *inside = text + strlen(pairs[i][0]);
    if (g_str_has_suffix(inside, pairs[i][1])) {
      inside[strlen(inside) - strlen(pairs[i][1])] = '\0';
      return inside;
    }
  }
  return text + (text[0] == '\'');
}

static char *tidy(char *start, const char *end) {
  const bool clean = start < end && g_ascii_isalnum(*start) && g_ascii_isalnum(end[-1]);
  return clean ? start : unwrap(spaces_trim(start));
}

void cells_split(Cells *cells, const char *text, char delimiter) {
  g_string_set_size(cells->storage, strlen(text) + 1);
  g_ptr_array_set_size(cells->texts, 0);
  cells->filled = 0;
  cells->unclosed = false;
  char *to = cells->storage->str;
  do {
    char *start = to;
    while (*text == ' ')
      text++;
    if (*text == '"')
      text = copy_quoted(cells, text, &to);
    while (*text && *text != delimiter)
      *to++ = *text++;
    *to = '\0';
    char *cell = tidy(start, to++);
    cells->filled += *cell != '\0';
    g_ptr_array_add(cells->texts, cell);
  } while (*text++ != '\0');
  cells->count = (int)cells->texts->len;
}

const char *cells_at(const Cells *cells, int index) {
  return index >= 0 && index < cells->count ? cells->texts->pdata[index] : "";
}
