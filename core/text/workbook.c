#include "text/workbook.h"

#include "base/stated_limits.h"
#include "text/package.h"
#include "text/suggest.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14, MOST_TEXTS = 4 << 20 };

typedef struct Book {
  GPtrArray *names; /* of the sheets */
  GPtrArray *links;
  GHashTable *parts; /* by link */
  bool from_1904;
  GPtrArray *texts; /* shared among the cells */
  GHashTable *date_formats;
  GByteArray *date_styles;
  bool in_styles;
  bool in_ruby; /* a guide to pronunciation, which is no part of the text */
  GString *cell;
  char type[16];
  bool dated;
  bool computed;
  int row;
  int column;
  int next_column;
  int width;
  GString *table;
  GArray *ends; /* for each row: where it ends in the table, and its cells */
} Book;

static void book_clear(Book *book) {
  g_ptr_array_unref(book->names);
  g_ptr_array_unref(book->links);
  g_hash_table_unref(book->parts);
  g_ptr_array_unref(book->texts);
  g_hash_table_unref(book->date_formats);
  g_byte_array_unref(book->date_styles);
  g_string_free(book->cell, TRUE);
  g_string_free(book->table, TRUE);
  g_array_unref(book->ends);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Book, book_clear)

bool workbook_is_one(const char *path) {
  char start[4] = {0};
  FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) && !g_str_has_prefix(path, "/dev/")
                   ? fopen(path, "rbe")
                   : NULL;
  const bool zipped = file && fread(start, 1, sizeof start, file) == sizeof start &&
                      memcmp(start, "PK\3\4", 4) == 0;
  if (file)
    fclose(file);
  return zipped;
}

static int number_of(const char **attributes, const char *name) {
  return (int)CLAMP(g_ascii_strtoll(package_attribute(attributes, name), NULL, 10), 0, G_MAXINT);
}

static bool is_date_format(const char *code) {
  return g_regex_match_simple("^(\"[^\"]*\"|\\[[^]]*\\]|[\\\\_*].|[^\"[\\\\_*dyh])*+[dyh]", code,
                              G_REGEX_CASELESS, 0);
}

/* Serves the list of sheets, their links and the styles. */
static bool open_outline(void *state, const char *element, const char **attributes) {
  Book *book = state;
  if (g_str_equal(element, "sheet") &&
      !g_str_has_suffix(package_attribute(attributes, "state"), "idden")) {
    g_ptr_array_add(book->names, g_strdup(package_attribute(attributes, "name")));
    g_ptr_array_add(book->links, g_strdup(package_attribute(attributes, "id")));
  } else if (g_str_equal(element, "workbookPr")) {
    book->from_1904 = strpbrk(package_attribute(attributes, "date1904"), "1t");
  } else if (g_str_equal(element, "Relationship")) {
    const char *target = package_attribute(attributes, "Target");
    g_hash_table_insert(book->parts, g_strdup(package_attribute(attributes, "Id")),
                        *target == '/' ? g_strdup(target + 1) : g_strconcat("xl/", target, NULL));
  } else if (g_str_equal(element, "numFmt") &&
             is_date_format(package_attribute(attributes, "formatCode"))) {
    g_hash_table_add(book->date_formats, GINT_TO_POINTER(number_of(attributes, "numFmtId")));
  } else if (g_str_has_suffix(element, "Xfs")) {
    book->in_styles = g_str_equal(element, "cellXfs");
  } else if (g_str_equal(element, "xf") && book->in_styles) {
    const int format = number_of(attributes, "numFmtId");
    const guint8 dated = (format >= 14 && format <= 22) ||
                         g_hash_table_contains(book->date_formats, GINT_TO_POINTER(format));
    g_byte_array_append(book->date_styles, &dated, 1);
  }
  return book->names->len + g_hash_table_size(book->parts) < MOST_ROWS;
}

typedef struct RowEnd {
  gsize place;
  int cells;
} RowEnd;

static void end_rows(Book *book, int row) {
  for (; book->row < row; book->row++, book->column = 0)
    g_array_append_vals(book->ends, &(RowEnd){book->table->len, book->column}, 1);
}

static bool open_cells(void *state, const char *element, const char **attributes) {
  Book *book = state;
  book->in_ruby = book->in_ruby || g_str_equal(element, "rPh");
  book->computed = book->computed || g_str_equal(element, "f");
  if (g_str_equal(element, "row")) {
    end_rows(book, MIN(MAX(number_of(attributes, "r") - 1, book->row), MOST_ROWS));
    book->next_column = 0;
  } else if (g_str_equal(element, "c")) {
    int column = 0;
    for (const char *at = package_attribute(attributes, "r");
         g_ascii_isupper(*at) && column < MOST_COLUMNS; at++)
      column = 26 * column + *at - 'A' + 1;
    book->next_column = MAX(column, book->next_column + 1);
    const guint style = (guint)number_of(attributes, "s");
    book->dated = style < book->date_styles->len && book->date_styles->data[style];
    book->computed = false;
    g_strlcpy(book->type, package_attribute(attributes, "t"), sizeof book->type);
  }
  return book->row <= MOST_ROWS && book->next_column <= MOST_COLUMNS;
}

static void write_number(const Book *book) {
  const double number = g_ascii_strtod(book->cell->str, NULL);
  const double seconds = round((number - (book->from_1904 ? 24107 : 25569)) * 86400);
  g_autoptr(GDateTime) date =
      book->dated && fabs(seconds) < 1e11 ? g_date_time_new_from_unix_utc((gint64)seconds) : NULL;
  g_autofree char *text = date ? g_date_time_format(date, number < 1                ? "%T"
                                                          : number == floor(number) ? "%F"
                                                                                    : "%F %T")
                               : NULL;
  const char *point = strchr(book->cell->str, '.');
  g_string_append(book->table, text ? text : book->cell->str);
  /* Three decimals could pass for thousands. */
  if (!text && point && strspn(point + 1, "0123456789") == 3 && !point[4])
    g_string_append_c(book->table, '0');
}

static void write_cell(Book *book) {
  const guint64 index = g_ascii_strtoull(book->cell->str, NULL, 10);
  const bool shared = g_str_equal(book->type, "s") && book->cell->len > 0;
  const char *text =
      shared ? (index < book->texts->len ? g_ptr_array_index(book->texts, index) : "#REF!")
      : book->cell->len == 0 && book->computed && !g_str_equal(book->type, "str")
          ? "a formula that was never calculated"
      : g_str_equal(book->type, "b") ? (index ? "TRUE" : "FALSE")
                                     : book->cell->str;
  if (!*text)
    return;
  for (book->column = MAX(book->column, 1); book->column < book->next_column; book->column++)
    g_string_append_c(book->table, ',');
  book->width = MAX(book->width, book->column);
  if (text == book->cell->str && (!*book->type || g_str_equal(book->type, "n")) &&
      !text[strspn(text, "0123456789+-.eE")]) {
    write_number(book);
    return;
  }
  g_string_append_c(book->table, '"');
  for (; *text; text++)
    g_string_append_len(book->table,
                        *text == '"'            ? "\"\""
                        : strchr("\r\n", *text) ? " "
                                                : text,
                        *text == '"' ? 2 : 1);
  g_string_append_c(book->table, '"');
}

static bool close_cells(void *state, const char *element, const char *text) {
  Book *book = state;
  book->in_ruby = book->in_ruby && !g_str_equal(element, "rPh");
  if ((g_str_equal(element, "t") || g_str_equal(element, "v")) && !book->in_ruby)
    g_string_append(book->cell, text);
  else if (g_str_equal(element, "si"))
    g_ptr_array_add(book->texts, g_strdup(book->cell->str));
  else if (g_str_equal(element, "c"))
    write_cell(book);
  else if (g_str_equal(element, "row"))
    end_rows(book, book->row + 1);
  if (g_str_equal(element, "si") || g_str_equal(element, "c"))
    g_string_truncate(book->cell, 0);
  return book->texts->len < MOST_TEXTS &&
         book->table->len + book->cell->len + (gsize)book->row * book->width < (gsize)LIMIT_FILE_MIB
                                                                                   << 19U;
}

/* A sheet leaves out the empty cells that end a row. */
static GString *fill_rows(const Book *book) {
  GString *text = g_string_sized_new(book->table->len + book->ends->len);
  gsize from = 0;
  for (guint r = 0; r < book->ends->len; r++) {
    const RowEnd *end = &g_array_index(book->ends, RowEnd, r);
    g_string_append_len(text, book->table->str + from, (gssize)(end->place - from));
    for (int cell = end->cells; cell > 0 && cell < book->width; cell++)
      g_string_append_c(text, ',');
    g_string_append_c(text, '\n');
    from = end->place;
  }
  return text;
}

static bool read_book(Package *package, const char *sheet, Book *book, char **name,
                      GError **error) {
  const Handlers outline = {open_outline, NULL};
  const Handlers cells = {open_cells, close_cells};
  if (!package_has(package, "xl/workbook.xml"))
    return fail_input(error, "this is a zip archive or a workbook of another kind (.ods, .xlsb); "
                             "save it as .xlsx or CSV");
  if (!package_parse(package, "xl/workbook.xml", outline, book, error) ||
      !package_parse(package, "xl/_rels/workbook.xml.rels", outline, book, error) ||
      (package_has(package, "xl/styles.xml") &&
       !package_parse(package, "xl/styles.xml", outline, book, error)) ||
      (package_has(package, "xl/sharedStrings.xml") &&
       !package_parse(package, "xl/sharedStrings.xml", cells, book, error)))
    return false;
  if (book->names->len == 0)
    return fail_input(error, "this workbook shows no sheet");
  g_ptr_array_add(book->names, NULL);
  const int index = sheet && *sheet
                        ? name_find("sheet", sheet, (const char *const *)book->names->pdata, error)
                        : 0;
  if (index < 0)
    return false;
  *name = g_strdup(g_ptr_array_index(book->names, index));
  const char *part = g_hash_table_lookup(book->parts, g_ptr_array_index(book->links, index));
  return package_parse(package, part ? part : "for that sheet", cells, book, error);
}

GString *workbook_read(const char *path, const char *sheet, char **name, GError **error) {
  g_auto(Book) book = {.names = g_ptr_array_new_with_free_func(g_free),
                       .links = g_ptr_array_new_with_free_func(g_free),
                       .parts = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                       .texts = g_ptr_array_new_with_free_func(g_free),
                       .date_formats = g_hash_table_new(NULL, NULL),
                       .date_styles = g_byte_array_new(),
                       .cell = g_string_new(NULL),
                       .table = g_string_new(NULL),
                       .ends = g_array_new(FALSE, FALSE, sizeof(RowEnd))};
  g_autoptr(Package) package = package_open(path, error);
  if (package && read_book(package, sheet, &book, name, error))
    return fill_rows(&book);
  g_prefix_error(error, "%s: ", path);
  return NULL;
}
