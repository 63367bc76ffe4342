/* One sheet of an Excel workbook (.xlsx), as the text of a CSV file. */
#pragma once

#include "base/error.h"

/* True for a file that starts like a zip archive. */
bool workbook_is_one(const char *path);

/* Line n is row n. Formulas give their stored results, and dates are written as 2027-01-31. `sheet`
 * may be NULL or empty, for the first. `name` receives the sheet's, to free. */
GString *workbook_read(const char *path, const char *sheet, char **name, GError **error);
