/* Checkpoints: a policy file of the best value so far, with what a run needs to go on. */
#pragma once

#include "io/policy_file.h"
#include "train/ddp.h"
#include "train/options.h"

bool checkpoint_save(const char *path, const Run *run, GError **error);

/* Overlays the settings that the run was started with. Threads and the time limit are not stored.
 */
bool checkpoint_settings(const SavedPolicy *saved, Settings *settings, GError **error);

/* Puts a new run where the stored one was. */
bool checkpoint_restore(const SavedPolicy *saved, Run *run, GError **error);
