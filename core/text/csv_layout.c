#include "text/csv_layout.h"

#include "text/amount.h"
#include "text/spaces.h"
#include "text/suggest.h"

#include <string.h>

/* How one record looks under one delimiter. */
typedef struct Reading {
  int cells;
  int filled;
  int numbers;
  int names;  /* cells that are expected names */
  bool data;  /* a cell is a number, a date or a mark for a missing value */
  bool stray; /* a cell shows signs of another delimiter */
} Reading;

typedef struct Sample {
  const Record *records;
  int count;
  const char *const *expected;
  Cells *cells;
} Sample;

void layout_split_header(Cells *cells, const Record *record, char delimiter) {
  const char *text = record->text;
  if (record->kind == RECORD_COMMENT)
    text += strspn(text, "#/ ");
  cells_split(cells, text, delimiter);
}

static bool is_expected(const char *text, const char *const *expected) {
  for (; *expected; expected++)
    if (names_match(text, *expected))
      return true;
  return false;
}

static bool is_date(const char *text) {
  return g_ascii_isdigit(*text) && text[strspn(text, "0123456789-/.:+ TZ")] == '\0';
}

static Reading read_record(const Sample *sample, int index, char delimiter) {
  const Record *record = &sample->records[index];
  layout_split_header(sample->cells, record, delimiter);
  Reading reading = {.cells = sample->cells->count, .filled = sample->cells->filled};
  for (int i = 0; i < reading.cells; i++) {
    const char *text = cells_at(sample->cells, i);
    /* A header may be "2027 sales", and spaces may separate "5 kg". */
    const bool amount = delimiter != ' ' && !is_expected(text, sample->expected) &&
                        (!g_ascii_isdigit(*text) || (index > 0 && delimiter != ONE_COLUMN));
    if ((amount ? amount_shape(text) : number_shape(text)) != SHAPE_NOT_A_NUMBER) {
      reading.numbers++;
      reading.data = true;
      /* Only a first line can name a column with a number, such as a year. */
      reading.names += index == 0 && is_expected(text, sample->expected);
    } else if (*text) {
      reading.data |= is_date(text) || is_missing_mark(text) ||
                      (delimiter == ONE_COLUMN && g_ascii_isdigit(*text));
      reading.stray |= strpbrk(text, ";\t") || g_str_has_suffix(text, ",");
      reading.names += is_expected(text, sample->expected);
    }
  }
  return reading;
}

static bool has_cells(const Sample *sample, int index) {
  return sample->records[index].kind == RECORD_CELLS;
}

static bool splits(const Sample *sample, int index, const char *delimiters) {
  for (; *delimiters; delimiters++) {
    cells_split(sample->cells, sample->records[index].text, *delimiters);
    if (sample->cells->count > 1)
      return true;
  }
  return false;
}

/* The lines that are one number each, taken whole. */
typedef struct LoneNumbers {
  int first; /* record */
  int above; /* the record with cells before it, or -1 */
  int count;
  int others; /* lines after the first that are something else */
  int with_comma;
  int with_space;
  int with_quoted_comma;
} LoneNumbers;

static LoneNumbers find_lone_numbers(const Sample *sample) {
  LoneNumbers lone = {.first = -1, .above = -1};
  for (int i = 0; i < sample->count; i++) {
    if (!has_cells(sample, i))
      continue;
    const char *text = sample->records[i].text;
    if (read_record(sample, i, ONE_COLUMN).numbers == 0 || strchr(text, '\t')) {
      lone.others += lone.count > 0;
      lone.above = lone.count > 0 ? lone.above : i;
      continue;
    }
    if (lone.count++ == 0)
      lone.first = i;
    lone.with_space += strchr(cells_at(sample->cells, 0), ' ') &&
                       number_shape(cells_at(sample->cells, 0)) != SHAPE_NOT_A_NUMBER;
    if (splits(sample, i, ","))
      lone.with_comma++;
    else
      lone.with_quoted_comma += strchr(text, ',') != NULL;
  }
  return lone;
}

/* "1,5" and "1 500" are one cell or two: the line above them tells which. */
static bool is_one_column(const Sample *sample, const LoneNumbers *lone) {
  if (lone->count == 0 || lone->count < lone->others)
    return false;
  if (lone->above < 0 || read_record(sample, lone->above, ONE_COLUMN).names > 0)
    return true;
  return !splits(sample, lone->above,
                 lone->with_space == lone->count ? CSV_DELIMITERS " " : CSV_DELIMITERS);
}

typedef struct Fit {
  int score;
  bool plausible; /* it lays numbers or expected names bare */
} Fit;

static Fit delimiter_fit(const Sample *sample, char delimiter) {
  Fit fit = {0};
  for (int i = 0; i < sample->count; i++) {
    const Reading reading = has_cells(sample, i) ? read_record(sample, i, delimiter) : (Reading){0};
    if (reading.cells < 2)
      continue;
    fit.score += 1 + 4 * reading.names;
    if (reading.numbers > 0)
      fit.score += reading.stray ? 1 : 2;
    fit.plausible |= reading.numbers > 0 || reading.names > 0;
  }
  return fit;
}

static char best_delimiter(const Sample *sample) {
  char best = ONE_COLUMN;
  int best_score = 0;
  for (const char *delimiter = CSV_DELIMITERS; *delimiter; delimiter++) {
    const Fit fit = delimiter_fit(sample, *delimiter);
    if (fit.plausible && fit.score > best_score) {
      best_score = fit.score;
      best = *delimiter;
    }
  }
  if (best != ONE_COLUMN)
    return best;
  /* Spaces separate only under a line of as many names, or "5 kg" would be two cells. */
  int names = 0;
  for (int i = 0; i < sample->count; i++) {
    if (!has_cells(sample, i))
      continue;
    if (read_record(sample, i, ONE_COLUMN).names > 0)
      return ONE_COLUMN;
    const Reading reading = read_record(sample, i, ' ');
    if (reading.names > 1 || (reading.numbers > 1 && names == 0) ||
        (reading.numbers > 0 && reading.filled == names && names > 1))
      return ' ';
    names = reading.data ? names : reading.filled;
  }
  return ONE_COLUMN;
}

static bool choose_delimiter(const Sample *sample, Layout *layout, GError **error) {
  const LoneNumbers lone = find_lone_numbers(sample);
  if (!is_one_column(sample, &lone)) {
    layout->delimiter = best_delimiter(sample);
    return true;
  }
  if (lone.above < 0 && (lone.with_comma == lone.count || lone.with_space == lone.count)) {
    for (int i = 0; i < lone.first; i++) {
      layout->delimiter = lone.with_comma == lone.count ? ',' : ' ';
      const Reading comment = read_record(sample, i, layout->delimiter);
      if (comment.names > 0 && comment.cells == 2)
        return true;
    }
    g_autofree char *shown = excerpt(sample->records[lone.first].text);
    return fail_input(error, "line %d: '%s' may be one number or two columns; add a header line",
                      sample->records[lone.first].line, shown);
  }
  layout->delimiter = ONE_COLUMN;
  layout->comma_separated = lone.with_quoted_comma > 0 && lone.with_comma == 0 &&
                            (lone.above < 0 || !strchr(sample->records[lone.above].text, '"'));
  return true;
}

/* The first of the commonest rows of data, by filled cells; `count` if there are none. Lines such
 * as "Store,12" above the header are narrower than these. */
static int first_typical_row(const Sample *sample, const Reading *readings) {
  int first = sample->count;
  int most = 0;
  for (int i = 0; i < sample->count; i++) {
    int alike = 0;
    for (int j = i; readings[i].data && j < sample->count; j++)
      alike += readings[j].data && readings[j].filled == readings[i].filled;
    if (alike > most ||
        (alike > 0 && alike == most && readings[i].filled > readings[first].filled)) {
      most = alike;
      first = i;
    }
  }
  return first;
}

/* The line with most expected names. Of equals, a later one wins only before any data. */
static int header_by_names(const Sample *sample, const Reading *readings) {
  int best = -1;
  int widest = 0;
  bool data_since = false;
  for (int i = 0; i < sample->count; i++) {
    const Reading *reading = &readings[i];
    const bool eligible = reading->names >= (best < 0 ? 1 : readings[best].names) &&
                          (!reading->data || reading->filled > widest);
    if (eligible && (best < 0 || reading->names > readings[best].names ||
                     reading->filled > readings[best].filled ||
                     (reading->filled == readings[best].filled && !data_since))) {
      best = i;
      data_since = false;
    } else {
      data_since |= reading->data;
      if (best >= 0 && reading->data && reading->filled >= readings[best].filled &&
          readings[best].filled > 1)
        break;
    }
    widest = MAX(widest, reading->filled);
  }
  return best;
}

/* The fullest line of text above the data. Of two equals in a row the first wins, so that a bad
 * first row is refused rather than taken for the header. */
static int header_by_shape(const Sample *sample, const Reading *readings, int typical) {
  int best = -1;
  for (int i = 0; i < typical; i++) {
    if (readings[i].filled == 0)
      continue;
    if (readings[i].data) {
      if (best >= 0 && readings[best].filled >= readings[typical].filled)
        break;
    } else if (best < 0 || readings[i].filled > readings[best].filled ||
               (readings[i].filled == readings[best].filled && !has_cells(sample, i - 1))) {
      best = i;
    }
  }
  return best;
}

/* NumPy writes the header as a comment. */
static int header_in_comment(const Sample *sample, int row, int width, char delimiter) {
  if (row == 0 || sample->records[row - 1].kind != RECORD_COMMENT)
    return -1;
  const Reading reading = read_record(sample, row - 1, delimiter);
  return reading.names > 0 && reading.cells == width ? row - 1 : -1;
}

static bool choose_header(const Sample *sample, Layout *layout, GError **error) {
  Reading readings[LAYOUT_SAMPLE + 1] = {{0}};
  int first = sample->count;
  for (int i = sample->count - 1; i >= 0; i--) {
    if (has_cells(sample, i)) {
      readings[i] = read_record(sample, i, layout->delimiter);
      first = i;
    }
  }
  if (first == sample->count)
    return fail_input(error, "line 1: there is no header and there are no data");
  layout->header = header_by_names(sample, readings);
  layout->recognised = layout->header >= 0;
  if (layout->header < 0)
    layout->header = header_by_shape(sample, readings, first_typical_row(sample, readings));
  if (layout->header < 0)
    layout->header = header_in_comment(sample, first, readings[first].cells, layout->delimiter);
  layout->first_row = layout->header >= 0 ? layout->header + 1 : first;
  layout->width =
      read_record(sample, layout->header >= 0 ? layout->header : first, layout->delimiter).cells;
  return true;
}

/* The character that a line such as "sep=;" gives to `setting`, or 0. */
static char declared_character(const char *text, const char *setting) {
  text += strspn(text, "\"# ");
  if (g_ascii_strncasecmp(text, setting, strlen(setting)) != 0)
    return '\0';
  text += strlen(setting);
  const bool alone = *text && text[1 + strspn(text + 1, "\" " CSV_DELIMITERS)] == '\0';
  return (char)(alone && (guchar)*text < 0x80 && *text != '"' ? *text : '\0');
}

bool layout_find(const Record *records, int count, const char *const *expected, Layout *layout,
                 GError **error) {
  g_autoptr(Cells) cells = cells_new();
  *layout = (Layout){.declared = DECIMAL_UNKNOWN};
  int start = 0;
  for (int i = 0; i < count; i++) {
    const char delimiter = declared_character(records[i].text, "sep=");
    const char mark = declared_character(records[i].text, "decimal=");
    if (delimiter)
      layout->delimiter = delimiter;
    else if (mark == '.' || mark == ',')
      layout->declared = mark == '.' ? DECIMAL_POINT : DECIMAL_COMMA;
    else if (records[i].kind == RECORD_CELLS)
      break;
    else if (records[i].kind == RECORD_COMMENT && i + 1 < count)
      continue;
    start = i + 1;
  }
  const Sample sample = {records + start, MIN(count - start, LAYOUT_SAMPLE), expected, cells};
  if (!layout->delimiter && !choose_delimiter(&sample, layout, error))
    return false;
  layout->comma_separated |= layout->delimiter == ',';
  if (!choose_header(&sample, layout, error))
    return false;
  layout->header += layout->header >= 0 ? start : 0;
  layout->first_row += start;
  return true;
}

bool layout_is_settled(const Record *records, int count, const char *const *expected) {
  g_autoptr(Cells) cells = cells_new();
  const Sample sample = {records, count, expected, cells};
  if (count == 0 || !has_cells(&sample, count - 1))
    return false;
  int above = count - 2;
  while (above >= 0 && !has_cells(&sample, above))
    above--;
  int wanted = 0;
  while (expected[wanted])
    wanted++;
  for (const char *delimiter = CSV_DELIMITERS " "; *delimiter; delimiter++) {
    const Reading last = read_record(&sample, count - 1, *delimiter);
    const Reading before = above >= 0 ? read_record(&sample, above, *delimiter) : (Reading){0};
    const bool has_all_names = wanted > 0 && last.names >= wanted;
    /* One number among words may be a title, such as "Orders, 2024". */
    const bool is_data = last.numbers > 0 && (last.numbers == last.filled ||
                                              (before.names > 0 && before.cells == last.cells));
    if (is_data ||
        (*delimiter == ' ' ? has_all_names && wanted > 1 : has_all_names || last.numbers > 1))
      return true;
  }
  return false;
}
