/* The inner problem by dynamic programming forward along the path. Equal states merge, and only
 * the `width` with the least residual so far go on. If none was dropped, the result is exact. */
#pragma once

#include "inner/choose.h"
#include "numeric/state_table.h"

typedef struct Beam {
  Chooser *chooser;
  StateTable nodes;
  StateTable next_nodes;
  Buffer totals;
  Buffer next_totals;
  Buffer moves;  /* for each candidate: its node, then its action */
  Buffer scores; /* for each candidate */
  Buffer ranking;
} Beam;

typedef struct BeamRequest {
  int first;
  int end;
  const double *state;
  int width;
  bool exact_only; /* give up as soon as anything would be dropped */
} BeamRequest;

typedef struct BeamResult {
  double value; /* Q in the first period plus the later residuals */
  bool exact;
} BeamResult;

void beam_init(Beam *beam, Chooser *chooser);
void beam_clear(Beam *beam);
BeamResult beam_search(Beam *beam, const BeamRequest *request);
