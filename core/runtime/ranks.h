/* The processes that share a run: MPI ranks under a launcher, otherwise this one alone.
 * Every rank runs the same code on the same data, and calls the collective functions together. */
#pragma once

#include "base/error.h"

/* The tasks begin ... end-1 that fall to this rank. */
typedef struct Share {
  int begin;
  int end;
} Share;

/* Joins the other ranks, if a launcher started this process. Fails if it did so with several
 * ranks and this build has no MPI. */
bool ranks_start(GError **error);
void ranks_finish(void);

int ranks_size(void);
bool ranks_leads(void); /* only the leader prints and writes */
Share ranks_share(int count);

/* Collective. Each rank has filled its share of `count` rows; afterwards all hold every row. */
void ranks_gather(double *rows, int count, size_t width);

/* Collective. */
int ranks_least(int value);

/* Collective. True if `flag` is true anywhere. */
bool ranks_any(bool flag);

/* Collective. If any rank holds an error, all ranks get the first such rank's, and false. */
bool ranks_agree(GError **error);

/* What decides how well a run would spread further. A shared loop lasts from ranks_share to
 * ranks_gather. */
typedef struct Traffic {
  double bytes;        /* that this rank has received */
  double calls;        /* collective ones */
  double loop_seconds; /* spent in shared loops */
  double task_seconds; /* the sum over those loops of their time for each of this rank's tasks */
} Traffic;

Traffic ranks_traffic(void);
