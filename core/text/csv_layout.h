/* Private to the CSV reader: finding the delimiter and the header from a file's first records. */
#pragma once

#include "text/csv_record.h"
#include "text/number.h"

enum { LAYOUT_SAMPLE = 200 }; /* records that are looked at */

typedef struct Layout {
  char delimiter;
  bool comma_separated; /* also a single column, if it quotes the cells that hold a comma */
  DecimalMark declared; /* by a line "# decimal=," */
  int header;           /* the record with the names, or -1 */
  bool recognised;      /* the header has an expected name */
  int first_row;        /* the record where the data start */
  int width;            /* columns */
} Layout;

/* `expected` is NULL-terminated. Errors start with the line; the caller prefixes the file. */
bool layout_find(const Record *records, int count, const char *const *expected, Layout *layout,
                 GError **error);

/* True if a stream can be laid out from these records: the last is the full header, or data. */
bool layout_is_settled(const Record *records, int count, const char *const *expected);

/* The cells of a header, which may be written as a comment. */
void layout_split_header(Cells *cells, const Record *record, char delimiter);
