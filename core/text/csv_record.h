/* Private to the CSV reader: the records of a file, and the cells of a record. */
#pragma once

#include "base/error.h"

/* In order of preference, where a file reads equally well with several. */
#define CSV_DELIMITERS "\t;|,"

enum { ONE_COLUMN = '\0' }; /* the delimiter of a file that has none */

typedef enum RecordKind { RECORD_BLANK, RECORD_COMMENT, RECORD_CELLS } RecordKind;

/* One line, or several where a quoted cell holds line breaks. */
typedef struct Record {
  const char *text;
  int line;
  RecordKind kind;
} Record;

RecordKind record_kind(const char *text);

/* Whether a quoted cell is open at the end of `line`, given whether one was at its start. */
bool record_ends_in_quote(const char *line, bool quoted);

/* Reused from record to record, so that splitting allocates nothing. */
typedef struct Cells {
  GString *storage;
  GPtrArray *texts;
  int count;
  int filled;    /* cells that are not empty */
  bool unclosed; /* a quote runs to the end of the record */
} Cells;

Cells *cells_new(void);
void cells_free(Cells *cells);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Cells, cells_free)

/* Unquotes and trims. With ' ' as the delimiter, a run of spaces is one. */
void cells_split(Cells *cells, const char *text, char delimiter);

/* "" past the end. */
const char *cells_at(const Cells *cells, int index);

/* True for what programs write in place of a value: NA, null, #DIV/0! and the like. */
bool is_missing_mark(const char *text);
