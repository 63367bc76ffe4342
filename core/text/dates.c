#include "text/dates.h"

#include <math.h>
#include <string.h>

enum { PARTS = 3, LONGEST_DATE = 80 };

/* How the months begin in English, German, French, Spanish, Italian, Dutch and Portuguese. */
static const char *const MONTHS[] = {
    " jan january januar janv janvier ene enero gen gennaio januari janeiro jän ",
    " feb february februar févr février fév febrero febbraio februari fev fevereiro ",
    " mar march mär märz mrz mars marzo mrt maart março ",
    " apr april avr avril abr abril aprile ",
    " may mai mayo mag maggio mei maio ",
    " jun june juni juin junio giu giugno junho ",
    " jul july juli juil juillet julio lug luglio julho ",
    " aug august août ago agosto augustus ",
    " sep sept september septembre septiembre settembre setembro ",
    " oct october okt oktober octobre octubre ott ottobre outubro ",
    " nov november novembre noviembre novembro ",
    " dec december dez dezember déc décembre dic diciembre dicembre dezembro "};

static int month_of(const char *word, size_t length) {
  g_autofree char *lower = g_utf8_strdown(word, (gssize)length);
  g_autofree char *spaced = g_strconcat(" ", lower, " ", NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(MONTHS); k++)
    if (strstr(MONTHS[k], spaced))
      return (int)k + 1;
  return 0;
}

bool date_is_month(const char *word) { return month_of(word, strlen(word)) > 0; }

static int take_digits(const char **text, int *count) {
  int number = 0;
  for (*count = 0; g_ascii_isdigit(**text); ++*count, ++*text)
    number = *count < 9 ? 10 * number + (**text - '0') : number;
  return number;
}

double date_read_time(const char *text) {
  double seconds[PARTS] = {0};
  int part = 0;
  for (int digits = 0; part < PARTS && g_ascii_isdigit(*text); text += *text == ':') {
    seconds[part++] = take_digits(&text, &digits);
    if (*text != ':')
      break;
  }
  if (part < 2 || seconds[0] > 25)
    return NAN;
  text += strspn(text, ".0123456789");
  const char *word = text + strspn(text, " ");
  if (*word && strchr("aApP", *word) && g_ascii_tolower(word[1]) == 'm')
    seconds[0] = fmod(seconds[0], 12) + (g_ascii_tolower(*word) == 'p' ? 12 : 0);
  if (*text == '+' || *text == '-') { /* a zone, which tells a repeated hour from the first */
    const int sign = *text++ == '+' ? 1 : -1;
    int digits = 0;
    const int zone = take_digits(&text, &digits);
    seconds[0] -= sign * (digits > 2 ? zone / 100 : zone);
  }
  return (seconds[0] + seconds[1] / 60 + seconds[2] / 3600) / 24;
}

typedef struct Parts {
  int count;
  int numbers[PARTS];
  int digits[PARTS];
  int month; /* given by its name */
  char unit; /* 'w' or 'q', for weeks or quarters */
  bool dotted;
  double time;
} Parts;

static bool take_word(const char **text, Parts *parts) {
  const char *word = *text;
  while (g_ascii_isalpha(**text) || (guchar) * *text >= 0x80)
    ++*text;
  const size_t length = (size_t)(*text - word);
  const int month = parts->month ? 0 : month_of(word, length);
  parts->month = MAX(parts->month, month);
  const char letter = g_ascii_tolower(word[length - 1]);
  if (length <= 2 && (letter == 'w' || letter == 'q'))
    parts->unit = letter;
  /* Other words may be a weekday, the T before a time, or an ending as in "1st". */
  return month > 0 || parts->unit ||
         (parts->count == 0 ? length >= 2 && strchr(" ,.", **text) : length <= 2);
}

static bool split(const char *text, Parts *parts) {
  while (*text) {
    const char *start = text;
    if (g_ascii_isalpha(*text) || (guchar)*text >= 0x80) {
      if (!take_word(&text, parts))
        return false;
    } else if (g_ascii_isdigit(*text)) {
      int digits = 0;
      const int number = take_digits(&text, &digits);
      if (*text == ':')
        return !isnan(parts->time = date_read_time(start));
      if (parts->count + (parts->month > 0) >= PARTS)
        return start[-1] == ' ';
      parts->numbers[parts->count] = number;
      parts->digits[parts->count++] = digits;
    } else if (!strchr(" -/.,'", *text++)) {
      return false;
    }
    parts->dotted = parts->dotted || (*start == '.' && parts->count == 1);
  }
  return true;
}

static double day_number(int year, int month, int day) {
  year += year >= 100 ? 0 : year < 70 ? 2000 : 1900;
  if (year < 1000 || year > 3000 || month > 12 || day > 31 || !g_date_valid_dmy(day, month, year))
    return NAN;
  GDate date;
  g_date_clear(&date, 1);
  g_date_set_dmy(&date, day, month, year);
  return g_date_get_julian(&date);
}

static double from_parts(const Parts *parts, DateStyle style) {
  const int *n = parts->numbers;
  const bool year_first = parts->digits[0] == 4;
  if (parts->unit)
    return parts->count != 2 ? NAN
                             : day_number(n[!year_first], 1, 1) +
                                   (n[year_first] - 1) * (parts->unit == 'w' ? 6.8 : 91);
  if (parts->month)
    return parts->count == 1   ? day_number(n[0], parts->month, 1)
           : parts->count == 2 ? day_number(n[!year_first], parts->month, n[year_first])
                               : NAN;
  if (parts->count == 1)
    return parts->digits[0] == 8 ? day_number(n[0] / 10000, n[0] / 100 % 100, n[0] % 100) : NAN;
  if (parts->count == 2)
    return parts->digits[!year_first] == 4 && !parts->dotted
               ? day_number(n[!year_first], n[year_first], 1)
               : NAN;
  if (parts->count < PARTS || (!year_first && parts->digits[2] % 2 != 0))
    return NAN;
  const bool day_first = style == DATE_DAY_FIRST || parts->dotted;
  return year_first ? day_number(n[0], n[1], n[2]) : day_number(n[2], n[day_first], n[!day_first]);
}

double date_read(const char *text, DateStyle style) {
  Parts parts = {0};
  return strnlen(text, LONGEST_DATE) < LONGEST_DATE && g_utf8_validate(text, -1, NULL) &&
                 split(text, &parts)
             ? from_parts(&parts, style) + parts.time
             : NAN;
}
