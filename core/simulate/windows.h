/* Cutting one long series into windows of the horizon. */
#pragma once

#include "simulate/scenarios.h"

/* Completes `scenarios`, of which the values and the first row are set. */
bool windows_cut(Scenarios *scenarios, const ScenarioRequest *request, GError **error);
