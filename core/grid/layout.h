/* Where a grid's nodes go. */
#pragma once

#include "grid/scout.h"

/* An integer coordinate with no more values than this has a node for each. */
enum { LAYOUT_FEW_VALUES = 24 };

typedef struct Layout {
  const Model *model;
  Scouts reach;                   /* of random actions */
  Scouts policy;                  /* none before the first solve */
  Span overall_reach[SHEET_AXES]; /* over all periods */
  Span overall_policy[SHEET_AXES];
  bool bounded[SHEET_AXES]; /* actions move it, within a declared range */
  bool logarithmic[SHEET_AXES];
  bool pole[SHEET_AXES]; /* the cost is infinite at the origin */
  bool wide[SHEET_AXES]; /* it is interpolated */
  int wide_count;
} Layout;

/* Sends the random scouts, and chooses each coordinate's measure. */
bool layout_init(Layout *layout, Pool *pool, GError **error);
/* Sends scouts with a value's policy, to narrow the ranges. */
bool layout_follow(Layout *layout, Pool *pool, const Value *value, GError **error);

void layout_clear(Layout *layout);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Layout, layout_clear)

/* Period t's axes, with up to `nodes` on each wide one. */
Sheet layout_sheet(const Layout *layout, int t, const int *nodes);
