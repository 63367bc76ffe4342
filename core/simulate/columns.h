/* Which columns of a scenario file are read, and what they stand for. */
#pragma once

#include "model/model.h"
#include "text/csv.h"

typedef enum ColumnKind {
  COLUMNS_NOISE,  /* every noise */
  COLUMNS_RECORD, /* the plugin's record, which it turns into noise */
  COLUMNS_STATES, /* every exogenous state, then the noises that the file has */
  COLUMN_KINDS
} ColumnKind;

typedef struct Columns {
  ColumnKind kind;
  int count;
  int *in_file;            /* the file's column for each */
  int noise[LIMIT_NOISES]; /* each noise's place among them; -1 if it has none */
} Columns;

/* Opens the file and chooses. `choices` holds NAME=HEADER, and is NULL-terminated or NULL. */
CsvReader *columns_open(const Model *model, const char *path, const char *const *choices,
                        Columns *columns, GError **error);
void columns_clear(Columns *columns);

/* True if this column of the file is read. */
bool columns_include(const Columns *columns, int column);

/* The end of a message that says what a file can hold in place of the noise, or "". To free. */
char *columns_alternative(const Model *model);
