/* What the tests of saved policies share. */
#pragma once

#include "support/host.h"

/* The test plugin, for a shell line. */
#define SALE "--plugin \"$BUILD/tests/policy/sale.so\""
/* Its columns, as CSV. */
#define SALE_STATES "period,<script>alert(1)</script>,sold"
/* Settings for a run that only has to give some policy. */
#define QUICK "--states 400 --paths 30 --iterations 1 --certify none"
#define SMALL_INVENTORY "--plugin inventory --set lead_time=2 --set horizon=4"

/* A small instance of each shipped model. */
typedef struct Shipped {
  const char *name;
  const char *parameters; /* KEY=VALUE, separated by spaces */
} Shipped;

enum { SHIPPED_MODELS = 6 };
extern const Shipped SHIPPED[SHIPPED_MODELS];

/* "--plugin NAME --set KEY=VALUE ...", to free. */
char *shipped_arguments(const Shipped *shipped);

/* Solves, and returns the path of the saved policy, to free. */
char *solved_policy(const char *name, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The standard output of a shell line that must succeed, to free. */
char *shell_output(const char *format, ...) G_GNUC_PRINTF(1, 2);

char *file_text(const char *path);

/* The number in a line and column, both from 0, of CSV without quotes; NaN for an empty cell. */
double csv_cell(const char *text, int line, int column);

int count_of(const char *text, const char *piece);

#define assert_contains(text, piece)                                                               \
  g_assert_cmpstr(strstr(text, piece) ? (piece) : (text), ==, piece)

/* The host as a child process, to talk to and to signal. */
typedef struct Child {
  GPid pid;
  FILE *input;
  FILE *output;
  FILE *errors;
} Child;

Child child_start(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Reads until a line that holds `words`, and returns it, to free. */
char *await_line(FILE *stream, const char *words);

/* Closes its input, and returns its status as Outcome has it. */
int child_finish(Child *child);
