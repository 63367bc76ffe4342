#include "text/amount.h"

#include "text/dates.h"
#include "text/spaces.h"

#include <string.h>

static const char *const CURRENCIES[] = {
    "usd", "eur", "gbp", "chf", "jpy", "cny", "rmb", "cad", "aud", "nzd", "sek", "nok",
    "dkk", "pln", "czk", "huf", "inr", "brl", "mxn", "zar", "krw", "sgd", "hkd", "try",
    "ron", "kr",  "fr",  "sfr", "rs",  "rp",  "r",   "zł",  "kč",  "ft",  NULL};
static const char *const UNITS[] = {"pc",  "piece", "unit", "item", "ea", "each",  "stk",   "stück",
                                    "qty", "kg",    "g",    "t",    "lb", "l",     "m3",    "bbl",
                                    "kwh", "mwh",   "gwh",  "kw",   "mw", "mmbtu", "therm", NULL};
/* Words that scale a number, or make it something else. */
static const char *const NO_UNITS[] = {
    "k",        "m",       "mm",      "mn",   "mio",   "mrd", "b",       "bn",  "tsd",
    "thousand", "million", "billion", "lakh", "crore", "cr",  "dr",      "e",   "st",
    "nd",       "rd",      "th",      "x",    "am",    "pm",  "percent", "pct", NULL};

static bool is_currency_sign(gunichar character) {
  return g_unichar_type(character) == G_UNICODE_CURRENCY_SYMBOL;
}

static bool is_minus(gunichar character) {
  return character == '-' || character == 0x2212 || character == 0x2013;
}

static bool has_currency_sign(const char *text) {
  for (; *text; text = g_utf8_next_char(text))
    if (is_currency_sign(g_utf8_get_char(text)))
      return true;
  return false;
}

typedef struct Marks {
  int minuses;
  int opened;
  int closed;
} Marks;

/* Takes the signs and brackets out of what stands on one side of the digits. */
static char *take_marks(const char *from, const char *to, bool after, Marks *marks) {
  GString *word = g_string_new(NULL);
  for (; from < to; from = g_utf8_next_char(from)) {
    const gunichar character = g_utf8_get_char(from);
    if (is_minus(character))
      marks->minuses++;
    else if (character == (after ? ')' : '('))
      ++*(after ? &marks->closed : &marks->opened);
    else if (space_length(from) == 0 && character != '.' && (after || character != '+'))
      g_string_append_unichar(word, g_unichar_tolower(character));
  }
  return g_string_free(word, FALSE);
}

static bool is_prefix(const char *word) {
  return !*word || g_strv_contains(CURRENCIES, word) ||
         (has_currency_sign(word) && g_utf8_strlen(word, -1) <= 4 && !strpbrk(word, "<>~=*#"));
}

/* Makes the word singular. */
static bool is_suffix(char *word) {
  const size_t length = strlen(word);
  if (length > 2 && word[length - 1] == 's')
    word[length - (g_str_has_suffix(word, "xes") ? 2 : 1)] = '\0';
  for (const char *at = word; *at; at = g_utf8_next_char(at)) {
    const gunichar character = g_utf8_get_char(at);
    if (!(g_unichar_isalpha(character) || is_currency_sign(character) || character == '/' ||
          (at > word && (character == '3' || character == 0xB3))))
      return false;
  }
  /* Also in front of a currency, as in "k€" or "Mio EUR". */
  for (const char *const *scale = NO_UNITS; *scale; scale++) {
    const char *rest = g_str_has_prefix(word, *scale) ? word + strlen(*scale) : NULL;
    if (rest && (!*rest || is_currency_sign(g_utf8_get_char(rest)) ||
                 (strlen(rest) == 3 && g_strv_contains(CURRENCIES, rest))))
      return false;
  }
  return length < 20;
}

bool amount_split(const char *text, Amount *amount) {
  const size_t length = strlen(text);
  if (length + 2 > AMOUNT_SIZE || !g_utf8_validate(text, -1, NULL))
    return false;
  const char *first = text + strcspn(text, "0123456789");
  const char *last = first;
  for (const char *at = first; *at && !g_unichar_isalpha(g_utf8_get_char(at));
       at = g_utf8_next_char(at))
    last = g_ascii_isdigit(*at) ? at + 1 : last;
  if (*first && first > text && strchr(".,", first[-1]) &&
      (first - 1 == text || !g_ascii_isalpha(first[-2])))
    first--;
  Marks marks = {0};
  g_autofree char *before = take_marks(text, first, false, &marks);
  g_autofree char *after = take_marks(last, text + length, true, &marks);
  const bool nothing = first == last; /* accountants write zero as "$ -" */
  if (!is_prefix(before) || !is_suffix(after) || marks.opened != marks.closed ||
      marks.minuses + marks.opened > 1 ||
      (nothing && !(marks.minuses == 1 && has_currency_sign(before))) ||
      (*last && strchr(".,", *last) && marks.minuses > 0) || (*after && date_is_month(after)))
    return false;
  g_snprintf(amount->number, AMOUNT_SIZE, "%s%.*s",
             nothing                        ? "0"
             : marks.minuses + marks.opened ? "-"
                                            : "",
             (int)(last - first), first);
  g_snprintf(amount->unit, AMOUNT_SIZE, "%s%s", before, after);
  return number_shape(amount->number) != SHAPE_NOT_A_NUMBER;
}

NumberShape amount_shape(const char *text) {
  const NumberShape shape = number_shape(text);
  Amount amount;
  return shape == SHAPE_NOT_A_NUMBER && amount_split(text, &amount) ? number_shape(amount.number)
                                                                    : shape;
}

bool amount_is_unit(const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_autofree char *word = g_utf8_strdown(valid, -1);
  const bool compound = strchr(word, '/') && strlen(word) > 3;
  return !g_ascii_isdigit(*word) &&
         (compound || *word == '[' || *word == '(' || has_currency_sign(word) ||
          g_strv_contains(CURRENCIES, word) || (is_suffix(word) && g_strv_contains(UNITS, word)));
}
