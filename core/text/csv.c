#include "text/csv.h"

#include "text/amount.h"
#include "text/csv_layout.h"
#include "text/dates.h"
#include "text/spaces.h"
#include "text/suggest.h"
#include "text/workbook.h"

#include <math.h>
#include <string.h>

enum { MOST_COLUMNS = 16384, MOST_LINES = 20000000, STORAGE_BLOCK = 65536 };

/* What the cells of a column, or of the whole file, have shown. */
typedef struct Evidence {
  int numbers;
  int figures;
  char *unit; /* of the first amount that was read */
  bool decimal_point;
  bool decimal_comma;
  bool hundreds; /* a whole number of three digits, beside which 1.234 may well be thousands */
} Evidence;

struct CsvReader {
  LineReader *lines;
  GStringChunk *storage; /* the records' texts */
  GStringChunk *units;
  GArray *records; /* all of a whole file; of a stream, those not passed yet */
  guint next;      /* record */
  guint rows_end;  /* one past the last record with cells */
  bool ended;
  GError *failure; /* met while reading ahead */
  Layout layout;
  GStrv headers;
  int named;         /* columns, up to the last one with a header */
  Evidence *columns; /* one each */
  Evidence file;
  int surveyed; /* rows behind the evidence */
  int totals;   /* of them, those labelled as a total */
  Cells *cells; /* the current row */
  int line;
  int row;
  bool short_row; /* that is its only problem */
  char *problem;  /* why the current row cannot be trusted, or NULL */
};

static const Record *record_at(const CsvReader *reader, guint index) {
  return &g_array_index(reader->records, Record, index);
}

static bool is_stream(const CsvReader *reader) { return lines_mode(reader->lines) == READ_STREAM; }

/* Adds the lines up to the one that closes the quote. */
static bool read_rest_of_quote(LineReader *lines, GString *text, GError **error) {
  const int first = lines_number(lines);
  char *line = NULL;
  ReadStep step = READ_OK;
  while ((step = lines_next(lines, &line, error)) == READ_OK) {
    g_string_append(g_string_append_c(text, '\n'), line);
    if (!record_ends_in_quote(line, true))
      return true;
  }
  return step == READ_END &&
         fail_input(error, "%s, line %d: a quote is never closed", lines_name(lines), first);
}

/* In a stream a record is one line, so that a stray quote cannot hold up the answers. */
static bool read_record(CsvReader *reader, GError **error) {
  char *line = NULL;
  const ReadStep step = lines_next(reader->lines, &line, error);
  reader->ended = step != READ_OK;
  if (reader->ended)
    return step == READ_END;
  if (reader->records->len == MOST_LINES) {
    reader->ended = true;
    return fail_input(error, "%s: more than the limit of %d lines", csv_name(reader), MOST_LINES);
  }
  Record record = {.line = lines_number(reader->lines), .kind = record_kind(line)};
  g_autoptr(GString) joined = NULL;
  if (record.kind == RECORD_CELLS && !is_stream(reader) && record_ends_in_quote(line, false)) {
    joined = g_string_new(line);
    if (!read_rest_of_quote(reader->lines, joined, error))
      return false;
  }
  record.text = g_string_chunk_insert(reader->storage, joined ? joined->str : line);
  g_array_append_val(reader->records, record);
  if (record.kind == RECORD_CELLS)
    reader->rows_end = reader->records->len;
  return true;
}

static bool read_ahead(CsvReader *reader, const char *const *expected, GError **error) {
  while (!reader->ended) {
    if (!read_record(reader, error))
      return false;
    const guint count = reader->records->len;
    if (is_stream(reader) && count > 0 &&
        (count >= LAYOUT_SAMPLE || layout_is_settled(record_at(reader, 0), (int)count, expected)))
      break;
  }
  return true;
}

static void name_columns(CsvReader *reader) {
  const Layout *layout = &reader->layout;
  if (layout->header >= 0)
    layout_split_header(reader->cells, record_at(reader, (guint)layout->header), layout->delimiter);
  reader->headers = g_new0(char *, (gsize)layout->width + 1);
  reader->columns = g_new0(Evidence, (gsize)layout->width);
  for (int i = 0; i < layout->width; i++) {
    const char *name = cells_at(reader->cells, i);
    reader->headers[i] = *name ? g_strdup(name) : g_strdup_printf("column %d", i + 1);
    if (*name || layout->header < 0)
      reader->named = i + 1;
  }
}

/* The label of a row that sums up others, such as "Total" or "Sum:"; NULL for any other row. */
static const char *total_label(const Cells *cells) {
  static const char *const labels[] = {"total", "totals",  "grand total", "subtotal", "sum",
                                       "summe", "gesamt",  "totale",      "totaal",   "somme",
                                       "suma",  "average", "mean",        "avg"};
  int first = 0;
  while (first < cells->count && *cells_at(cells, first) == '\0')
    first++;
  const char *text = cells_at(cells, first);
  for (size_t i = 0; g_ascii_isalpha(*text) && i < G_N_ELEMENTS(labels); i++) {
    const size_t length = strlen(labels[i]);
    if (g_ascii_strncasecmp(text, labels[i], length) == 0 && strchr(": ", text[length]))
      return text;
  }
  return NULL;
}

static void note(Evidence *evidence, NumberShape shape, bool hundreds) {
  evidence->numbers += shape != SHAPE_NOT_A_NUMBER && evidence->numbers < G_MAXINT;
  evidence->decimal_point |= shape == SHAPE_DECIMAL_POINT;
  evidence->decimal_comma |= shape == SHAPE_DECIMAL_COMMA;
  evidence->hundreds |= hundreds;
}

/* A name such as A12 has its digits straight after a letter, or a hyphen. */
static bool is_figure(const char *text) {
  const size_t lead = strcspn(text, "0123456789");
  const bool named =
      lead > 0 && (g_ascii_isalpha(text[lead - 1]) || (lead > 1 && strchr("-_#", text[lead - 1])));
  const bool decimal = g_regex_match_simple("[0-9][.,][0-9]", text, G_REGEX_RAW, 0);
  return text[lead] && (decimal || (!named && !g_ascii_isalpha(*text) && !strpbrk(text, "-/:"))) &&
         isnan(date_read(text, DATE_DAY_FIRST)) && isnan(date_read(text, DATE_MONTH_FIRST));
}

static void survey_row(CsvReader *reader) {
  for (int i = 0; i < MIN(reader->layout.width, reader->cells->count); i++) {
    const char *text = cells_at(reader->cells, i);
    const NumberShape shape = amount_shape(text);
    if (shape == SHAPE_NOT_A_NUMBER && reader->surveyed < LAYOUT_SAMPLE)
      reader->columns[i].figures += is_figure(text);
    note(&reader->columns[i], shape, shape == SHAPE_PLAIN && strlen(text) == 3 && *text != '-');
    note(&reader->file, shape, false);
  }
  reader->surveyed += reader->surveyed < G_MAXINT;
}

static DecimalMark proven_mark(const Evidence *evidence) {
  if (evidence->decimal_point == evidence->decimal_comma)
    return DECIMAL_UNKNOWN;
  return evidence->decimal_point ? DECIMAL_POINT : DECIMAL_COMMA;
}

/* The mark for a cell such as 1.234: as declared, as its column shows, as the rest of the file
 * shows, or as is usual with the delimiter. */
static DecimalMark settle_mark(const CsvReader *reader, int column, NumberShape shape) {
  const Evidence *own = &reader->columns[column];
  if (reader->layout.declared != DECIMAL_UNKNOWN)
    return reader->layout.declared;
  if (own->decimal_point || own->decimal_comma)
    return proven_mark(own);
  if (reader->layout.comma_separated)
    return reader->file.decimal_comma && shape == SHAPE_DOUBTFUL_COMMA ? proven_mark(&reader->file)
                                                                       : DECIMAL_POINT;
  if (reader->file.decimal_point || reader->file.decimal_comma)
    return proven_mark(&reader->file);
  const bool semicolons = reader->layout.delimiter == ';';
  if (own->hundreds || semicolons != (shape == SHAPE_DOUBTFUL_COMMA))
    return DECIMAL_UNKNOWN;
  return semicolons ? DECIMAL_COMMA : DECIMAL_POINT;
}

static bool parse_cell(const CsvReader *reader, int column, double *value, GError **error) {
  const char *text = cells_at(reader->cells, column);
  Amount amount;
  if (number_shape(text) == SHAPE_NOT_A_NUMBER && amount_split(text, &amount)) {
    char **unit = &reader->columns[column].unit;
    if (*amount.unit && *unit && !g_str_equal(*unit, amount.unit))
      return fail_input(error, "'%s' is in another unit than the '%s' of earlier rows", text,
                        *unit);
    *unit = *unit || !*amount.unit ? *unit : g_string_chunk_insert(reader->units, amount.unit);
    text = amount.number;
  }
  const NumberShape shape = strpbrk(text, ".,") ? number_shape(text) : SHAPE_PLAIN;
  DecimalMark mark = DECIMAL_UNKNOWN;
  if (shape == SHAPE_DOUBTFUL_COMMA || shape == SHAPE_DOUBTFUL_POINT) {
    mark = settle_mark(reader, column, shape);
    if (mark == DECIMAL_UNKNOWN)
      return fail_input(error,
                        "'%s' is ambiguous: the mark may set off decimals or thousands; "
                        "start the file with the line '# decimal=.' or '# decimal=,'",
                        text);
  }
  return number_parse(text, mark, value, error);
}

/* True if each number in the record `last` is the sum of its column above. */
static bool sums_up(CsvReader *reader, guint last) {
  const int width = reader->layout.width;
  g_autofree double *sums = g_new0(double, (gsize)width);
  int matches = 0;
  for (guint i = reader->next; i <= last; i++) {
    if (record_at(reader, i)->kind != RECORD_CELLS)
      continue;
    cells_split(reader->cells, record_at(reader, i)->text, reader->layout.delimiter);
    for (int column = 0; column < MIN(width, reader->cells->count); column++) {
      double value = 0;
      if (!parse_cell(reader, column, &value, NULL))
        continue;
      if (i < last)
        sums[column] += value;
      else if (fabs(sums[column] - value) <= 1e-9 * fabs(value))
        matches++;
      else
        return false;
    }
  }
  return matches > 0;
}

/* A last row is left out if both its label, or lack of one, and its numbers show it is a total. */
static void drop_total(CsvReader *reader) {
  if (reader->surveyed < 2)
    return;
  const guint last = reader->rows_end - 1;
  guint previous = last - 1;
  while (record_at(reader, previous)->kind != RECORD_CELLS)
    previous--;
  cells_split(reader->cells, record_at(reader, previous)->text, reader->layout.delimiter);
  const bool others_labelled = reader->surveyed > 3 && *cells_at(reader->cells, 0) != '\0';
  cells_split(reader->cells, record_at(reader, last)->text, reader->layout.delimiter);
  const bool labelled = reader->totals == 1 && total_label(reader->cells);
  const bool set_apart = others_labelled && *cells_at(reader->cells, 0) == '\0';
  if ((labelled || set_apart) && sums_up(reader, last))
    reader->rows_end = previous + 1;
}

/* A row under the header that has no digit to begin a cell, and names a unit. */
static void skip_units(CsvReader *reader) {
  if (reader->layout.header < 0 || reader->next + 1 >= reader->rows_end ||
      record_at(reader, reader->next)->kind != RECORD_CELLS)
    return;
  cells_split(reader->cells, record_at(reader, reader->next)->text, reader->layout.delimiter);
  bool unit = false;
  for (int i = 0; i < reader->cells->count; i++) {
    const char *text = cells_at(reader->cells, i);
    if (g_ascii_isdigit(*text) || amount_shape(text) != SHAPE_NOT_A_NUMBER ||
        !isnan(date_read(text, DATE_DAY_FIRST)))
      return;
    unit = unit || (!is_missing_mark(text) && amount_is_unit(text));
  }
  reader->next += unit;
}

static void survey_file(CsvReader *reader) {
  skip_units(reader);
  for (guint i = reader->next; i < reader->rows_end; i++) {
    if (record_at(reader, i)->kind == RECORD_CELLS) {
      cells_split(reader->cells, record_at(reader, i)->text, reader->layout.delimiter);
      survey_row(reader);
      reader->totals += total_label(reader->cells) != NULL;
    }
  }
  drop_total(reader);
  /* That read every row, and only those that are asked for need agree. */
  for (int i = 0; i < reader->layout.width; i++)
    reader->columns[i].unit = NULL;
}

static bool lay_out(CsvReader *reader, const char *const *expected, GError **error) {
  if (reader->rows_end == 0)
    return fail_input(error, "%s: there is no header and there are no data", csv_name(reader));
  if (!layout_find(record_at(reader, 0), (int)reader->records->len, expected, &reader->layout,
                   error)) {
    g_prefix_error(error, "%s, ", csv_name(reader));
    return false;
  }
  if (reader->layout.width > MOST_COLUMNS)
    return fail_input(error, "%s: more than the limit of %d columns", csv_name(reader),
                      MOST_COLUMNS);
  reader->next = (guint)reader->layout.first_row;
  name_columns(reader);
  if (!is_stream(reader))
    survey_file(reader);
  return true;
}

CsvReader *csv_from_lines(LineReader *lines, const char *const *expected, GError **error) {
  static const char *const none[] = {NULL};
  if (!expected)
    expected = none;
  g_autoptr(CsvReader) reader = g_new0(CsvReader, 1);
  reader->lines = lines;
  reader->storage = g_string_chunk_new(STORAGE_BLOCK);
  reader->units = g_string_chunk_new(AMOUNT_SIZE);
  reader->records = g_array_new(FALSE, FALSE, sizeof(Record));
  reader->cells = cells_new();
  if (!read_ahead(reader, expected, error) || !lay_out(reader, expected, error))
    return NULL;
  return g_steal_pointer(&reader);
}

static LineReader *open_lines(const char *path, const char *sheet, ReadMode mode, GError **error) {
  if (!workbook_is_one(path)) {
    g_autoptr(LineReader) lines = lines_open(path, mode, error);
    return lines && (!sheet || !*sheet ||
                     fail_input(error, "%s: this is no workbook, so it has no sheet '%s'", path,
                                sheet))
               ? g_steal_pointer(&lines)
               : NULL;
  }
  g_autofree char *found = NULL;
  g_autoptr(GString) text = workbook_read(path, sheet, &found, error);
  g_autofree char *name = text ? g_strdup_printf("%s, sheet '%s'", path, found) : NULL;
  return text ? lines_from_memory(name, text->str, text->len, mode) : NULL;
}

CsvReader *csv_open_sheet(const char *path, const char *sheet, ReadMode mode,
                          const char *const *expected, GError **error) {
  LineReader *lines = open_lines(path, sheet, mode, error);
  return lines ? csv_from_lines(lines, expected, error) : NULL;
}

CsvReader *csv_open(const char *path, ReadMode mode, const char *const *expected, GError **error) {
  return csv_open_sheet(path, NULL, mode, expected, error);
}

void csv_free(CsvReader *reader) {
  if (!reader)
    return;
  lines_free(reader->lines);
  g_string_chunk_free(reader->storage);
  g_string_chunk_free(reader->units);
  g_array_unref(reader->records);
  g_clear_error(&reader->failure);
  g_strfreev(reader->headers);
  g_free(reader->columns);
  cells_free(reader->cells);
  g_free(reader->problem);
  g_free(reader);
}

const char *csv_name(const CsvReader *reader) { return lines_name(reader->lines); }

const char *const *csv_headers(const CsvReader *reader) {
  return (const char *const *)reader->headers;
}

int csv_column(const CsvReader *reader, const char *name, GError **error) {
  const int column = name_find("column", name, csv_headers(reader), error);
  if (column < 0) {
    g_prefix_error(error, "%s: ", csv_name(reader));
    return -1;
  }
  const bool exact = strcmp(name, reader->headers[column]) == 0;
  for (int i = column + 1; reader->headers[i]; i++) {
    if (exact ? strcmp(name, reader->headers[i]) == 0 : names_match(name, reader->headers[i])) {
      fail_input(error, "%s: columns %d and %d are both called '%s'", csv_name(reader), column + 1,
                 i + 1, name);
      return -1;
    }
  }
  return column;
}

bool csv_has_column(const CsvReader *reader, const char *name) {
  return name_find("column", name, csv_headers(reader), NULL) >= 0;
}

bool csv_column_has_numbers(const CsvReader *reader, int column) {
  return reader->columns[column].numbers > 0;
}

bool csv_column_has_figures(const CsvReader *reader, int column) {
  return 2 * reader->columns[column].figures > MIN(reader->surveyed, LAYOUT_SAMPLE);
}

/* In a row that is too short, a word where words belong shows that no cell before it is missing. */
static bool is_anchored(const CsvReader *reader, int column) {
  if (reader->cells->count >= reader->named)
    return false;
  for (int i = column + 1; i < reader->cells->count; i++) {
    const char *text = cells_at(reader->cells, i);
    if (reader->columns[i].numbers == 0 && reader->columns[i + 1].numbers > 0 &&
        g_ascii_isalpha(*text) && !is_missing_mark(text))
      return true;
  }
  return false;
}

/* True if cells may have slipped into their neighbours' columns. A row may leave off columns of
 * text at its end, or end in extra delimiters. */
static bool is_ragged(const CsvReader *reader) {
  const Cells *cells = reader->cells;
  const int width = reader->layout.width;
  for (int i = cells->count; i < reader->named; i++)
    if (reader->columns[i].numbers > 0)
      return true;
  for (int i = width; i < cells->count; i++)
    if (*cells_at(cells, i))
      return true;
  return cells->count > width && reader->columns[width - 1].numbers <= reader->surveyed / 2 &&
         number_shape(cells_at(cells, width - 1)) != SHAPE_NOT_A_NUMBER;
}

/* Two stray quotes make one cell of the rows between them. Each line then has all its delimiters,
 * and a number. */
static bool swallows_rows(const CsvReader *reader, const char *text) {
  if (!strchr(text, '\n'))
    return false;
  g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
  int rows = 0;
  for (char **line = lines; *line; line++) {
    int delimiters = 0;
    for (const char *at = *line; *at; at++)
      delimiters += *at == reader->layout.delimiter;
    rows += delimiters == reader->layout.width - 1 && strpbrk(*line, "0123456789");
  }
  return rows > 1;
}

static char *find_problem(CsvReader *reader, const Record *record) {
  reader->short_row = false;
  const Cells *cells = reader->cells;
  if (record->kind == RECORD_BLANK)
    return g_strdup("the line is empty, which in a single column is a missing value; "
                    "fill it in or delete it");
  if (record->kind == RECORD_COMMENT)
    return g_strdup("this may be a row or a comment; put its first cell in quotes, "
                    "or a space after the '#'");
  if (cells->unclosed || swallows_rows(reader, record->text))
    return g_strdup("a quote is not closed on this line");
  if (reader->totals > 0 && reader->totals <= reader->surveyed / 2 && total_label(cells))
    return g_strdup("this row looks like a total or an average, not data; "
                    "delete it, or choose a range of rows");
  if (!is_ragged(reader))
    return NULL;
  reader->short_row = true;
  const bool split_number = cells->count > reader->layout.width && reader->layout.delimiter == ',';
  return g_strdup_printf("the row has %d cell%s, but the table has %d columns%s", cells->count,
                         cells->count == 1 ? "" : "s", reader->layout.width,
                         split_number ? "; a cell that holds a comma needs quotes" : "");
}

/* Blank lines count in a single column, and "#1001,5" may be an order number and its quantity. */
static bool is_row(const CsvReader *reader, const Record *record) {
  if (record->kind == RECORD_BLANK)
    return reader->named == 1;
  if (record->kind == RECORD_CELLS)
    return true;
  const char *text = record->text;
  const size_t digits = text[0] == '#' ? strspn(text + 1, "0123456789") : 0;
  return digits > 0 && reader->named > 1 && text[1 + digits] == reader->layout.delimiter;
}

/* Reads one more record of a stream, after letting go of those that are passed. */
static void pull(CsvReader *reader) {
  if (reader->next == reader->records->len && reader->next >= LAYOUT_SAMPLE) {
    g_array_set_size(reader->records, 0);
    g_string_chunk_clear(reader->storage);
    reader->next = reader->rows_end = 0;
  }
  read_record(reader, &reader->failure);
}

/* Moves up to the next row among the records in hand, and says if there is one. */
static bool seek_row(CsvReader *reader) {
  for (; reader->next < reader->records->len; reader->next++) {
    const Record *record = record_at(reader, reader->next);
    if (reader->next >= reader->rows_end && record->kind != RECORD_COMMENT) {
      /* Only a later row shows that a blank line is a gap in the data, and not their end. */
      if (reader->named == 1 || record->kind == RECORD_CELLS)
        return false;
    } else if (is_row(reader, record)) {
      return true;
    }
  }
  return false;
}

bool csv_would_wait(CsvReader *reader) {
  while (!seek_row(reader) && !reader->ended) {
    if (!lines_ready(reader->lines))
      return true;
    pull(reader);
  }
  return false;
}

ReadStep csv_next(CsvReader *reader, GError **error) {
  while (!seek_row(reader)) {
    if (reader->failure) {
      g_propagate_error(error, g_error_copy(reader->failure));
      return READ_ERROR;
    }
    if (reader->ended)
      return READ_END;
    pull(reader);
  }
  const Record *record = record_at(reader, reader->next++);
  cells_split(reader->cells, record->text, reader->layout.delimiter);
  if (is_stream(reader))
    survey_row(reader);
  reader->line = record->line;
  reader->row += reader->row < G_MAXINT;
  g_free(reader->problem);
  reader->problem = find_problem(reader, record);
  return READ_OK;
}

int csv_line(const CsvReader *reader) { return reader->line; }
int csv_row(const CsvReader *reader) { return reader->row; }

const char *csv_text(const CsvReader *reader, int column) {
  return cells_at(reader->cells, column);
}

bool csv_fail(const CsvReader *reader, int column, GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *header = excerpt(reader->headers[column]);
  return fail_input(error, "%s, line %d, column '%s': %s", csv_name(reader), reader->line, header,
                    cause);
}

bool csv_number(const CsvReader *reader, int column, double *value, GError **error) {
  if (reader->problem && !(reader->short_row && is_anchored(reader, column)))
    return csv_fail(reader, column, error, "%s", reader->problem);
  g_autoptr(GError) cause = NULL;
  if (parse_cell(reader, column, value, &cause))
    return true;
  const bool maybe_header =
      reader->row == 1 && !reader->layout.recognised && g_ascii_isalpha(*csv_text(reader, column));
  return csv_fail(reader, column, error, "%s%s", cause->message,
                  maybe_header ? "; if this line is the header, name the column" : "");
}

bool csv_integer(const CsvReader *reader, int column, gint64 *value, GError **error) {
  double number = 0;
  if (!csv_number(reader, column, &number, error))
    return false;
  if (number != floor(number) || fabs(number) >= 0x1p53)
    return csv_fail(reader, column, error, "%s is %s", number_format(number).text,
                    number == floor(number) ? "too large" : "not a whole number");
  *value = (gint64)number;
  return true;
}
