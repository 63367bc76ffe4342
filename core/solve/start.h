/* The value that a run starts from. */
#pragma once

#include "solve/fit.h"
#include "solve/plan.h"

typedef enum StartKind { START_HEURISTIC, START_BACKWARD, START_LOOKAHEAD, START_LP } StartKind;

typedef struct Start {
  StartKind kind;
  int heuristic;
} Start;

/* A plugin's heuristic takes precedence over the host's start of the same name. */
bool start_find(const Model *model, const char *name, Start *start, GError **error);

Value *start_fit(Crew *crew, const Start *start, GError **error);

/* The value whose greedy policy looks two periods ahead. */
Value *start_lookahead(Crew *crew, GError **error);
