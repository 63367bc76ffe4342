/* A complete configuration file to edit. */
#pragma once

#include "model/problem.h"
#include "train/options.h"

/* Text that --config reads back as these parameters and settings, from any folder. NULL if a
 * value cannot be written so. */
char *configuration_text(const Problem *problem, const Settings *settings, GError **error);
