#include "text/ini.h"

#include "text/lines.h"
#include "text/spaces.h"

#include <string.h>

typedef struct Parser {
  GPtrArray *entries;
  char *section;
  IniEntry *open; /* the entry that an indented line would continue, or NULL */
  GString *value; /* its value so far */
  size_t indent;  /* of its key */
  bool numeric;   /* its latest line held numbers only */
} Parser;

static void entry_free(gpointer data) {
  IniEntry *entry = data;
  if (!entry)
    return;
  g_free(entry->section);
  g_free(entry->key);
  g_free(entry->value);
  g_free(entry);
}

/* Word processors pair quotes differently in each language, so any of a family closes another. */
static const char *quote_family(const char *text) {
  static const char *const families[] = {"\"\u201C\u201D\u201E\u00AB\u00BB", "'\u2018\u2019\u201A"};
  for (size_t i = 0; *text && i < G_N_ELEMENTS(families); i++)
    if (g_utf8_strchr(families[i], -1, g_utf8_get_char(text)))
      return families[i];
  return NULL;
}

static bool is_comment(const char *text) {
  text += spaces_span(text);
  return *text == '\0' || *text == '#' || *text == ';';
}

/* True if `text`, up to a comment mark, has words and each has a digit. This is lax on purpose:
 * a row with a slip in it must reach the number reader, and not pass for a comment. */
static bool is_number_row(const char *text) {
  bool any_digit = false;
  bool word_has_digit = false;
  bool word_has_letter = false;
  for (;; text = g_utf8_next_char(text)) {
    const bool end = strchr(";#", *text) != NULL;
    if (end || space_length(text) > 0) {
      if (word_has_letter && !word_has_digit)
        return false;
      word_has_digit = word_has_letter = false;
    }
    if (end)
      return any_digit;
    const gunichar character = g_utf8_get_char(text);
    if (g_unichar_isdigit(character) && !word_has_letter)
      any_digit = word_has_digit = true;
    word_has_letter |= g_unichar_isalpha(character);
  }
}

/* True if only numbers stand before the first comment mark: 1e3 does, and 2024.csv does not. */
static bool starts_with_numbers(const char *text) {
  for (const char *at = text; !strchr("#;", *at); at = g_utf8_next_char(at))
    if (strchr("/\\", *at) || (g_unichar_isalpha(g_utf8_get_char(at)) && !strchr("eE", *at)))
      return false;
  return is_number_row(text);
}

/* After numbers, a semicolon that more numbers follow ends a row. In other text, a mark inside a
 * word is part of it, as in the path data#2.csv. */
static void cut_comment(char *value) {
  const bool numeric = starts_with_numbers(value);
  for (char *at = strpbrk(value, "#;"); at; at = strpbrk(at + 1, "#;")) {
    const bool space_before = at == value || space_length(g_utf8_prev_char(at)) > 0;
    const char *next = at + 1 + spaces_span(at + 1);
    const bool goes_on =
        numeric && ((*at == ';' && is_number_row(next)) ||
                    (!space_before && g_ascii_isdigit(*at == ';' ? *next : at[1])));
    if (!goes_on && (space_before || numeric || next > at + 1 || *next == '\0')) {
      *at = '\0';
      return;
    }
  }
}

/* The value in `text`, without quotes or comment. Backslashes are never special. */
static char *parse_value(char *text, GError **error) {
  text = spaces_trim(text);
  const char *family = quote_family(text);
  if (!family) {
    cut_comment(text);
    return spaces_trim(text);
  }
  char *inside = g_utf8_next_char(text);
  for (char *at = inside; *at; at = g_utf8_next_char(at)) {
    if (quote_family(at) == family && is_comment(g_utf8_next_char(at))) {
      *at = '\0';
      return spaces_trim(inside);
    }
  }
  fail_input(error, "the quote is not closed at the end of the value");
  return NULL;
}

static void close_entry(Parser *parser) {
  if (parser->open)
    parser->open->value = g_strdup(parser->value->str);
  parser->open = NULL;
}

static bool parse_section(Parser *parser, char *text, GError **error) {
  char *end = strchr(text, ']');
  if (!end || !is_comment(end + 1))
    return fail_input(error, "a section header is a name in brackets on a line of its own");
  *end = '\0';
  close_entry(parser);
  g_free(parser->section);
  parser->section = g_utf8_strdown(spaces_trim(text + 1), -1);
  return true;
}

/* The '=' or ':' after the key, or NULL. The colon of C:\data is none. */
static char *find_separator(char *text) {
  char *at = text + strcspn(text, "=:#;");
  const bool drive = at == text + 1 && at[0] == ':' && at[1] == '\\';
  return (*at == '=' || *at == ':') && !drive ? at : NULL;
}

static bool parse_entry(Parser *parser, char *text, char *separator, int line, GError **error) {
  *separator = '\0';
  const char *key = spaces_trim(text);
  if (*key == '\0')
    return fail_input(error, "the key is missing before the value");
  const char *value = parse_value(separator + 1, error);
  if (!value)
    return false;
  close_entry(parser);
  parser->open = g_new(IniEntry, 1);
  *parser->open = (IniEntry){g_strdup(parser->section), g_utf8_strdown(key, -1), NULL, line};
  g_ptr_array_add(parser->entries, parser->open);
  g_string_assign(parser->value, value);
  parser->numeric = is_number_row(value);
  return true;
}

static bool continue_entry(Parser *parser, char *text, GError **error) {
  const char *more = parse_value(text, error);
  if (!more)
    return false;
  GString *value = parser->value;
  const bool numeric = is_number_row(more);
  if (value->len > 0 && *more) {
    const bool joined = strchr(",|", value->str[value->len - 1]) || *more == '|';
    g_string_append(value, parser->numeric && numeric && !joined ? "; " : " ");
  }
  g_string_append(value, more);
  parser->numeric = numeric;
  return true;
}

static bool parse_line(Parser *parser, char *line, int number, GError **error) {
  const size_t indent = spaces_span(line);
  char *text = spaces_trim(line);
  const bool indented = parser->open && indent > parser->indent;
  if (indented && *text == ';' && parser->numeric && is_number_row(text + 1))
    return fail_input(error, "this may be a row or a comment; remove the ';', or use '#'");
  if (is_comment(text) || g_str_has_prefix(text, "//") || g_str_has_prefix(text, "```"))
    return true;
  if (*text == '[' && !(indented && (is_number_row(text) || text[1] == '\0')))
    return parse_section(parser, text, error);
  char *separator = find_separator(text);
  if (separator) {
    parser->indent = indent;
    return parse_entry(parser, text, separator, number, error);
  }
  if (indented || (parser->open && *text == ']'))
    return continue_entry(parser, text, error);
  g_autofree char *shown = excerpt(text);
  return fail_input(error, "expected 'key = value', found '%s'%s", shown,
                    is_number_row(text) ? "; indent a line that continues a value" : "");
}

/* Takes all entries but repeats. Keys that differ only in - against _ or a space are one key. */
static GPtrArray *without_repeats(GPtrArray *entries, const char *name, GError **error) {
  g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr(GPtrArray) kept = g_ptr_array_new_with_free_func(entry_free);
  for (guint i = 0; i < entries->len; i++) {
    IniEntry *entry = entries->pdata[i];
    g_autofree char *identity =
        g_strdelimit(g_strconcat(entry->section, "\n", entry->key, NULL), "- ", '_');
    const IniEntry *first = g_hash_table_lookup(seen, identity);
    if (!first) {
      g_hash_table_insert(seen, g_steal_pointer(&identity), entry);
      g_ptr_array_add(kept, g_steal_pointer(&entries->pdata[i]));
    } else if (strcmp(first->value, entry->value) != 0) {
      g_autofree char *shown = excerpt(entry->key);
      fail_input(error, "%s, line %d: '%s' already has a different value on line %d", name,
                 entry->line, shown, first->line);
      return NULL;
    }
  }
  return g_steal_pointer(&kept);
}

static GPtrArray *read_entries(LineReader *lines, GError **error) {
  g_autoptr(GPtrArray) entries = g_ptr_array_new_with_free_func(entry_free);
  g_autoptr(GString) value = g_string_new(NULL);
  Parser parser = {.entries = entries, .section = g_strdup(""), .value = value};
  char *line = NULL;
  ReadStep step = READ_OK;
  while ((step = lines_next(lines, &line, error)) == READ_OK) {
    if (!parse_line(&parser, line, lines_number(lines), error)) {
      g_prefix_error(error, "%s, line %d: ", lines_name(lines), lines_number(lines));
      break;
    }
  }
  close_entry(&parser);
  g_free(parser.section);
  return step == READ_END ? without_repeats(entries, lines_name(lines), error) : NULL;
}

GPtrArray *ini_read(const char *path, GError **error) {
  g_autoptr(LineReader) lines = lines_open(path, READ_WHOLE, error);
  return lines ? read_entries(lines, error) : NULL;
}

GPtrArray *ini_parse(const char *name, const char *data, size_t length, GError **error) {
  g_autoptr(LineReader) lines = lines_from_memory(name, data, length, READ_WHOLE);
  return read_entries(lines, error);
}
