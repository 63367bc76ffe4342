/* What the settings come to for one model. */
#pragma once

#include "model/model.h"
#include "value/value.h"

int plan_states(const Model *model, const Settings *settings, int level);
int plan_depth(const Settings *settings);
int plan_levels(const Model *model, const Settings *settings);
double plan_gap(const Value *value, const Settings *settings); /* a fraction */

/* Refuses settings that do not suit the model, or that would not fit in memory. */
bool plan_check(const Model *model, const Settings *settings, GError **error);

/* True if the settings steer a regression, so that the host should not choose another form. */
bool plan_asks_for_regression(const Settings *settings);

/* True if the user has said when to stop, which lifts the host's own limits on effort. */
bool plan_sets_goal(const Settings *settings);
