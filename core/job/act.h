/* A saved policy's actions for states that are given as CSV: one row out for each row in. */
#pragma once

#include "base/error.h"
#include "job/note.h"

typedef struct ActRequest {
  const char *policy;
  const char *plugin; /* NULL to look it up by name */
  const char *states; /* a file, or "-" */
  bool keep_going;    /* answer a bad row with empty cells, and fail only at the end */
  Note note;
} ActRequest;

/* Writes to standard output. */
bool act_run(const ActRequest *request, GError **error);
