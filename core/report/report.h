/* The report: one HTML file that needs no network. */
#pragma once

#include "train/ddp.h"

typedef struct Report {
  const Run *run;
  const Result *result;
  const char *start_name; /* of the policy that result->start measures */
  const Policy *subject;  /* that policy if it is being assessed; NULL for the run's start */
  const char *command;    /* that reproduces the run */
} Report;

/* Collective; the leader writes. */
bool report_write(const Report *report, const char *path, GError **error);
