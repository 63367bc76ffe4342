/* The table of forms, and the choice among them. */
#pragma once

#include "fit/start.h"

/* NULL past the last. */
const Form *form_at(int index);
const Form *form_named(const char *name);

/* Refuses a --fit that the model or the start does not allow, and settings that do not suit the
 * form. */
bool form_check(const Model *model, const Settings *settings, GError **error);

/* The first value of a run. It covers every period, even if time runs out. */
Value *form_start(Pool *pool, const Start *start, GError **error);

/* The value whose greedy policy looks two periods ahead. */
Value *form_lookahead(Pool *pool, GError **error);
