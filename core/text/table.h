/* Several columns of numbers from a CSV file. */
#pragma once

#include "text/csv.h"
#include "text/number.h"

/* `columns` lists headers, separated by commas. A last "*", or an empty list, stands for all the
 * other columns in the file's order. Every number must lie from `lowest` to `highest`. */
bool table_read(const char *path, const char *columns, double lowest, double highest,
                NumberGrid *table, GError **error);

/* One such number from the current row. */
bool table_read_cell(const CsvReader *reader, int column, double lowest, double highest,
                     double *value, GError **error);
