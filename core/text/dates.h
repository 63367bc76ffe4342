/* Dates and times as people write them, only so far as to put them in order. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Where the day stands before the month, or after it. Other dates read the same either way. */
typedef enum DateStyle { DATE_DAY_FIRST, DATE_MONTH_FIRST, DATE_STYLES } DateStyle;

/* A number that rises with the date, by about 1 a day; NaN if the text is no date in that style. Of
 * an interval it takes the start. */
double date_read(const char *text, DateStyle style);

/* The share of a day that "13:45" or "1:45 PM" stands for; NaN if the text is no time. */
double date_read_time(const char *text);

bool date_is_month(const char *word);
