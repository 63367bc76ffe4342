/* What the settings come to for one model. */
#pragma once

#include "model/model.h"
#include "runtime/settings.h"

int plan_states(const Model *model, const Settings *settings, int level);
int plan_depth(const Settings *settings);
int plan_levels(const Model *model, const Settings *settings);
double plan_gap(const Model *model, const Settings *settings); /* a fraction */

/* Refuses settings that do not suit the model, or that would not fit in memory. */
bool plan_check(const Model *model, const Settings *settings, GError **error);
