/* The value that a run starts from. */
#pragma once

#include "solve/fit.h"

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

/* What the settings come to for this model. */
int plan_states(const Model *model, const Settings *settings, int level);
int plan_depth(const Settings *settings);
int plan_levels(const Model *model, const Settings *settings);
double plan_gap(const Model *model, const Settings *settings); /* a fraction */
bool plan_after_decision(const Model *model, const Settings *settings);

bool plan_cuts(const Model *model, const Settings *settings);

int plan_cut_rounds(const Settings *settings);

/* Refuses settings that do not suit the model, or that would not fit in memory. */
bool plan_check(const Model *model, const Settings *settings, GError **error);
