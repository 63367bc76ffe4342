/* Running the built ddp-host as a user would. */
#pragma once

#include "text/json.h"

typedef struct Outcome {
  int status; /* the exit status; 128 plus the signal if one ended it */
  char *out;
  char *err;
} Outcome;

void outcome_clear(Outcome *outcome);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Outcome, outcome_clear)

/* Runs a line with sh, in which $HOST is the host, $SOURCE the project's root and $BUILD the
 * build folder. */
Outcome shell_run(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Runs the host with these arguments and --json -. It must succeed. */
json_t *host_json(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* The host with these arguments must end with `status`, and say `words` on standard error. */
void host_refuses(int status, const char *words, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The number at a path such as "policy.mean" or "iterations.0.bound". It must be there. */
double json_at(const json_t *root, const char *path);
const char *json_text_at(const json_t *root, const char *path);

/* The results agree in every field but the times. */
void assert_same_results(json_t *first, json_t *second);

/* There is a certified bound, and the optimum is on the right side of the policy and of every
 * bound, within three standard errors and a relative `slack`. */
void assert_brackets(const json_t *result, double optimum, double slack);

/* A path, to free, in a folder that is removed when the program ends. */
char *scratch_path(const char *name);

/* Writes a file there, and returns its path, to free. */
char *scratch_file(const char *name, const char *contents);

/* The path of the restaurant's demand history, or NULL after marking the test as skipped. */
char *demand_history(void);
