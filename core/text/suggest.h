/* Matching a name that a person typed. */
#pragma once

#include "base/error.h"

/* True if the two differ only in letter case, outer spaces, or in - against _ against a space. */
bool names_match(const char *first, const char *second);

/* One spelling, to free, for all the names that match each other. */
char *name_canonical(const char *name);

/* The position of `name` in the NULL-terminated `known`. Otherwise -1, with an error such as
 * "unknown parameter 'lead_tme'; did you mean 'lead_time'?" that lists the names if none is near.
 * `what` is the word for the thing. */
int name_find(const char *what, const char *name, const char *const *known, GError **error);
