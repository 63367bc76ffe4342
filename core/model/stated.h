/* A model that states its stages as programs (sdk/ddp_linear.h): what its setup declared. */
#pragma once

#include "model/model.h"

#include <ddp_linear.h>

/* Exogenous coordinates that the host moves: by copying a law's draw, or as a Markov chain. */
typedef struct Process {
  int state; /* the first */
  int width;
  int law;
  int noise; /* the first coordinate */
  int nodes; /* of a chain; 0 for a draw */
  const double *cumulative;
  GHashTable *by_period; /* the chain's other cumulative chances, by the period that they leave */
} Process;

struct Stated {
  GArray *processes;
  GArray *stocks; /* DdpStock */
  GPtrArray *series;
};

extern const DdpLinearCalls STATED_CALLS;

Stated *stated_new(void);
void stated_free(Stated *stated);

/* An incoming stock's variable, and back. */
static inline int stated_incoming(int state) { return -2 - state; }

/* Checks what setup declared. */
bool stated_check(const Model *model, GError **error);

/* The derived slot `dynamics`. */
void stated_dynamics(const void *self, int t, const double *state, const double *action,
                     const double *noise, double *next);
