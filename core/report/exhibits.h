/* The simulations behind the report's charts. */
#pragma once

#include "report/report.h"
#include "simulate/comparison.h"

/* The policy, and the rival that it is drawn against. */
enum { EXHIBIT_POLICY, EXHIBIT_RIVAL, EXHIBIT_DRAWN };

typedef struct Exhibits {
  const Report *report;
  const Model *model;
  int drawn; /* 1 if there is no rival */
  NamedPolicy policies[EXHIBIT_DRAWN];
  Traces traces[EXHIBIT_DRAWN];
  bool rival_is_start;
  Value *start;           /* if it had to be fitted again */
  Comparison *comparison; /* of those, then of the other heuristics */
  GPtrArray *omissions;   /* why a policy is missing, as texts */
} Exhibits;

/* Collective. `study` must start zeroed. */
bool exhibits_make(Exhibits *exhibits, const Report *report, GError **error);
void exhibits_clear(Exhibits *exhibits);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Exhibits, exhibits_clear)

/* NULL if there is none. */
static inline const char *exhibits_rival_name(const Exhibits *exhibits) {
  return exhibits->drawn > EXHIBIT_RIVAL ? exhibits->policies[EXHIBIT_RIVAL].name : NULL;
}
