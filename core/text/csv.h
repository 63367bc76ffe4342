/* The one reader of CSV, for whole files and for streams. docs/files.md states what it accepts.
 *
 *   g_autoptr(CsvReader) csv = csv_open(path, READ_WHOLE, names, error);
 *   int column = csv_column(csv, "demand", error);
 *   while ((step = csv_next(csv, error)) == READ_OK)
 *     csv_number(csv, column, &value, error);
 */
#pragma once

#include "text/lines.h"

typedef struct CsvReader CsvReader;

/* Reads as far as the header; "-" is standard input. `expected` (NULL-terminated, or NULL) holds
 * the names that the caller will look for, which tell the header from a title. A stream returns at
 * the line that has them all, or else at the first row of data. NULL on error. */
CsvReader *csv_open(const char *path, ReadMode mode, const char *const *expected, GError **error);

/* The same, where a workbook has several sheets. NULL or empty stands for the first. */
CsvReader *csv_open_sheet(const char *path, const char *sheet, ReadMode mode,
                          const char *const *expected, GError **error);

/* The same from any source of lines, which it takes over. */
CsvReader *csv_from_lines(LineReader *lines, const char *const *expected, GError **error);

void csv_free(CsvReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(CsvReader, csv_free)

const char *csv_name(const CsvReader *reader);

/* NULL-terminated. A column with no header is called "column 1", "column 2" and so on. */
const char *const *csv_headers(const CsvReader *reader);

/* The column with this header, by names_match; -1 if there is none, or more than one. */
int csv_column(const CsvReader *reader, const char *name, GError **error);

/* For a column that may be left out. */
bool csv_has_column(const CsvReader *reader, const char *name);

/* True if any cell is a number: in the whole file, or in the stream so far. */
bool csv_column_has_numbers(const CsvReader *reader, int column);

/* True if most cells hold digits, and are neither numbers nor dates nor names. */
bool csv_column_has_figures(const CsvReader *reader, int column);

/* Moves to the next row. Only unreadable input is an error here: a bad row is refused when a cell
 * is asked for, so the caller can pass over it, or report it and go on. */
ReadStep csv_next(CsvReader *reader, GError **error);

/* True if csv_next may have to wait for input: the moment to flush the answers so far. */
bool csv_would_wait(CsvReader *reader);

int csv_line(const CsvReader *reader); /* of the current row in the file, from 1 */
int csv_row(const CsvReader *reader);  /* among the rows of data, from 1 */

/* Cells of the current row. The text is trimmed, and "" where the row is too short. */
const char *csv_text(const CsvReader *reader, int column);
bool csv_number(const CsvReader *reader, int column, double *value, GError **error);
bool csv_integer(const CsvReader *reader, int column, gint64 *value, GError **error);

/* Refuses a cell for the caller's own reason, with file, line and column before it. False. */
bool csv_fail(const CsvReader *reader, int column, GError **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
