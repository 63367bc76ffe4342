#include "text/number.h"

#include "text/spaces.h"

#include <math.h>
#include <string.h>

enum { LONGEST_NUMBER = 400, EXACT_DIGITS = 15 };

/* A number in ASCII, with every space or apostrophe between digits turned into '_'. */
typedef struct Spelling {
  char text[LONGEST_NUMBER + 1];
  const char *digits;   /* after the sign */
  const char *exponent; /* the 'e', or the end */
  const char *decimal;  /* the decimal mark, or NULL */
  NumberShape shape;
} Spelling;

static size_t digits_span(const char *text) {
  size_t span = 0;
  while (g_ascii_isdigit(text[span]))
    span++;
  return span;
}

/* The ASCII character that stands for `character` in a number; 0 if none does. */
static char plain_character(gunichar character) {
  if (character >= 0xFF01 && character <= 0xFF5E) /* full-width forms */
    character -= 0xFEE0;
  if (character == 0x2212 || (character >= 0x2010 && character <= 0x2013)) /* minus, dashes */
    return '-';
  if (character == '\'' || character == 0x2019)
    return '_';
  if (character == 'E')
    return 'e';
  if (character < 0x80 && (g_ascii_isdigit(character) || strchr("+-.,e_", (int)character)))
    return (char)character;
  return '\0';
}

static bool transcribe(const char *text, Spelling *spelling) {
  size_t length = 0;
  for (text += spaces_span(text); *text; text = g_utf8_next_char(text)) {
    char plain = *text;
    if (!g_ascii_isdigit(plain)) {
      const size_t gap = spaces_span(text);
      if (text[gap] == '\0')
        break;
      plain = (char)(gap > 0 ? '_' : plain_character(g_utf8_get_char_validated(text, -1)));
    }
    if (plain == '\0' || length == LONGEST_NUMBER)
      return false;
    spelling->text[length++] = plain;
  }
  spelling->text[length] = '\0';
  return true;
}

/* Plain digits, or groups under one separator: 1,234,567 or, in India, 12,34,567. */
static bool is_whole_part(const char *start, const char *end) {
  const size_t first = digits_span(start);
  if (start + first == end)
    return true;
  if (first == 0 || first > 3 || *start == '0')
    return false;
  const char separator = start[first];
  if (!strchr(".,_", separator))
    return false;
  for (const char *at = start + first; at < end;) {
    const size_t group = digits_span(at + 1);
    if (*at != separator)
      return false;
    at += group + 1;
    const bool indian = group == 2 && separator == ',' && first < 3 && at < end;
    if (group != 3 && !indian)
      return false;
  }
  return true;
}

static bool is_exponent(const char *text) {
  if (*text == '\0')
    return true;
  text += (text[1] == '+' || text[1] == '-') ? 2 : 1;
  return *text != '\0' && text[digits_span(text)] == '\0';
}

/* Finds the decimal mark: the last point or comma, unless it occurs twice and so groups. */
static NumberShape find_shape(Spelling *spelling) {
  const char *digits = spelling->digits;
  const char *end = spelling->exponent;
  const char *last = end;
  while (last > digits && g_ascii_isdigit(last[-1]))
    last--;
  if (last == digits)
    return end > digits ? SHAPE_PLAIN : SHAPE_NOT_A_NUMBER;
  const char mark = *--last;
  if (mark != '.' && mark != ',')
    return is_whole_part(digits, end) ? SHAPE_PLAIN : SHAPE_NOT_A_NUMBER;
  if (strchr(digits, mark) != last) {
    if (!is_whole_part(digits, end))
      return SHAPE_NOT_A_NUMBER;
    return mark == ',' ? SHAPE_DECIMAL_POINT : SHAPE_DECIMAL_COMMA;
  }
  const bool bare = last + 1 == end;
  if (!is_whole_part(digits, last) || (bare && (mark == ',' || last == digits)))
    return SHAPE_NOT_A_NUMBER;
  spelling->decimal = last;
  if (*end == '\0' && is_whole_part(digits, end))
    return mark == ',' ? SHAPE_DOUBTFUL_COMMA : SHAPE_DOUBTFUL_POINT;
  return mark == ',' ? SHAPE_DECIMAL_COMMA : SHAPE_DECIMAL_POINT;
}

static void spell(const char *text, Spelling *spelling) {
  *spelling = (Spelling){.shape = SHAPE_NOT_A_NUMBER};
  if (!transcribe(text, spelling))
    return;
  spelling->digits = spelling->text + (*spelling->text == '+' || *spelling->text == '-');
  spelling->exponent = spelling->digits + strcspn(spelling->digits, "e");
  if (is_exponent(spelling->exponent))
    spelling->shape = find_shape(spelling);
}

/* The number as C writes it. `plain` holds as much as the spelling does. */
static void write_plain(const Spelling *spelling, char *plain) {
  for (const char *at = spelling->text; *at; at++) {
    if (at == spelling->decimal)
      *plain++ = '.';
    else if (*at != '.' && *at != ',' && *at != '_')
      *plain++ = *at;
  }
  *plain = '\0';
}

static bool refuse(const char *text, const char *cause, GError **error) {
  g_autofree char *shown = excerpt(text);
  return fail_input(error, "'%s' %s", shown, cause);
}

static bool refuse_spelling(const char *text, GError **error) {
  if (text[spaces_span(text)] == '\0')
    return fail_input(error, "the value is empty, where a number is needed");
  if (strchr(text, '%'))
    return refuse(text, "is not a number; write it without the percent sign", error);
  return refuse(text, "is not a number", error);
}

/* Most cells of a large file are small whole numbers, which need none of the above. */
static bool parse_small_whole(const char *text, double *value) {
  const size_t length = digits_span(text);
  if (length == 0 || length > EXACT_DIGITS || text[length] != '\0')
    return false;
  gint64 whole = 0;
  for (size_t i = 0; i < length; i++)
    whole = whole * 10 + (text[i] - '0');
  *value = (double)whole;
  return true;
}

NumberShape number_shape(const char *text) {
  if (*text != '\0' && text[digits_span(text)] == '\0')
    return SHAPE_PLAIN;
  Spelling spelling;
  spell(text, &spelling);
  return spelling.shape;
}

bool number_parse(const char *text, DecimalMark mark, double *value, GError **error) {
  if (parse_small_whole(text, value))
    return true;
  Spelling spelling;
  spell(text, &spelling);
  if (spelling.shape == SHAPE_NOT_A_NUMBER)
    return refuse_spelling(text, error);
  if (spelling.shape == SHAPE_DOUBTFUL_COMMA && mark == DECIMAL_UNKNOWN)
    return refuse(text,
                  "is ambiguous: the comma may mark decimals or thousands; "
                  "use a decimal point, or leave the comma out",
                  error);
  if ((spelling.shape == SHAPE_DOUBTFUL_COMMA && mark == DECIMAL_POINT) ||
      (spelling.shape == SHAPE_DOUBTFUL_POINT && mark == DECIMAL_COMMA))
    spelling.decimal = NULL;
  char plain[sizeof spelling.text];
  write_plain(&spelling, plain);
  const double parsed = g_ascii_strtod(plain, NULL);
  if (!isfinite(parsed))
    return refuse(text, "is too large", error);
  *value = parsed;
  return true;
}

bool number_parse_integer(const char *text, gint64 *value, GError **error) {
  Spelling spelling;
  spell(text, &spelling);
  if (spelling.shape == SHAPE_NOT_A_NUMBER)
    return refuse_spelling(text, error);
  if (spelling.shape == SHAPE_DOUBTFUL_POINT && g_str_equal(spelling.decimal, ".000"))
    return refuse(text, "is ambiguous: the point may mark decimals or thousands; leave it out",
                  error);
  if (spelling.shape == SHAPE_DOUBTFUL_COMMA || spelling.shape == SHAPE_DOUBTFUL_POINT)
    spelling.decimal = NULL;
  char plain[sizeof spelling.text];
  write_plain(&spelling, plain);
  if (!strpbrk(plain, ".e"))
    return g_ascii_string_to_signed(plain, 10, G_MININT64, G_MAXINT64, value, NULL) ||
           refuse(text, "is too large", error);
  /* From 2^53 on, a double may be a neighbour of the number that was written. */
  const double parsed = g_ascii_strtod(plain, NULL);
  if (fabs(parsed) >= 0x1p53)
    return refuse(text, "is too large", error);
  if (parsed != floor(parsed))
    return refuse(text, "is not a whole number", error);
  *value = (gint64)parsed;
  return true;
}

static NumberText format_whole(gint64 whole) {
  NumberText result = {{0}};
  size_t length = whole < 0 ? 2 : 1;
  for (gint64 rest = whole / 10; rest != 0; rest /= 10)
    length++;
  result.text[0] = '-';
  gint64 rest = ABS(whole);
  do {
    result.text[--length] = (char)('0' + rest % 10);
    rest /= 10;
  } while (rest != 0);
  return result;
}

NumberText number_format(double value) {
  if (fabs(value) < 1e15 && value == floor(value) && !(value == 0 && signbit(value)))
    return format_whole((gint64)value);
  /* %g drops trailing zeros, so 15 digits cover all shorter forms, except of subnormal numbers. */
  static const char *const formats[] = {"%.1g",  "%.2g",  "%.3g",  "%.4g",  "%.5g",  "%.6g",
                                        "%.7g",  "%.8g",  "%.9g",  "%.10g", "%.11g", "%.12g",
                                        "%.13g", "%.14g", "%.15g", "%.16g", "%.17g"};
  NumberText result = {{0}};
  for (size_t i = isnormal(value) ? EXACT_DIGITS - 1 : 0; i < G_N_ELEMENTS(formats); i++) {
    g_ascii_formatd(result.text, sizeof result.text, formats[i], value);
    if (i + 1 == G_N_ELEMENTS(formats) || g_ascii_strtod(result.text, NULL) == value)
      break;
  }
  return result;
}
