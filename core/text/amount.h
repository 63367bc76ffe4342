/* A number as a spreadsheet shows it: with a currency, a unit, or an accountant's minus. */
#pragma once

#include "text/number.h"

enum { AMOUNT_SIZE = 64 };

typedef struct Amount {
  char number[AMOUNT_SIZE]; /* with its sign, for number_parse */
  char unit[AMOUNT_SIZE];   /* what stood around it, in lower case and in the singular */
} Amount;

/* False if the text is no such thing, or has a word such as "k" that would change its size. */
bool amount_split(const char *text, Amount *amount);

/* number_shape, for plain numbers and amounts alike. */
NumberShape amount_shape(const char *text);

/* True for a cell such as "EUR/MWh", "[kg]" or "pcs". */
bool amount_is_unit(const char *text);
