/* A saved policy and the model's heuristics on the same paths. */
#pragma once

#include "base/error.h"
#include "job/note.h"
#include "runtime/deadline.h"
#include "runtime/settings.h"

/* The options as they were typed; NULL where they were not. */
typedef struct SimulateRequest {
  char *policy;
  char *scenarios;
  GStrv columns;
  char *rows;
  char *stride;
  char *paths;
  char *against;
  char *trajectories;
  char *json;
  const char *plugin;
  Settings settings;
  Note note;
} SimulateRequest;

/* Collective. `summary` receives the closing text, to free, unless an output takes its place. */
bool simulate_run(const SimulateRequest *request, Deadline *deadline, char **summary,
                  GError **error);
