/* A run's results in words, for a reader who knows nothing of duality. Each text is to free. */
#pragma once

#include "train/ddp.h"

/* "541.832", with the digits that the standard error makes meaningful, in the user's sign. */
char *summary_number(const Model *model, Estimate estimate);

/* "0.012%" */
char *summary_percent(double fraction);

/* One sentence: how good the policy is, and how sure that is. */
char *summary_verdict(const Model *model, const Result *result);

/* One sentence: what the certificate rests on, or why there is none. */
char *summary_grounds(const Result *result);

/* What `name`, the policy that result->start measures, loses against the optimum. */
char *summary_assessment(const Model *model, const Result *result, const char *name);

/* The closing text: figures, verdict and, if the gap is wide, advice. */
char *summary_text(const Run *run, const Result *result, const char *start);

char *summary_table_head(void);
char *summary_table_row(const Run *run, int index);

/* Which form the value has, and why. */
char *summary_form(const Run *run);
