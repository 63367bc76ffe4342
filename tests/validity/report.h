/* The results of a trial, as Markdown. */
#pragma once

#include "run.h"

/* To free. */
char *report_markdown(const GArray *runs);
