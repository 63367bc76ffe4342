/* The simulations behind the report's charts. */
#pragma once

#include "replay/comparison.h"
#include "report/report.h"

/* The policy, and the rival that it is drawn against. */
enum { STUDY_POLICY, STUDY_RIVAL, STUDY_DRAWN };

typedef struct Study {
  const Report *report;
  const Model *model;
  int drawn; /* 1 if there is no rival */
  NamedPolicy policies[STUDY_DRAWN];
  Traces traces[STUDY_DRAWN];
  bool rival_is_start;
  Value *start;           /* if it had to be fitted again */
  Comparison *comparison; /* of those, then of the other heuristics */
  GPtrArray *omissions;   /* why a policy is missing, as texts */
} Study;

/* Collective. `study` must start zeroed. */
bool study_make(Study *study, const Report *report, GError **error);
void study_clear(Study *study);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Study, study_clear)

/* NULL if there is none. */
static inline const char *study_rival_name(const Study *study) {
  return study->drawn > STUDY_RIVAL ? study->policies[STUDY_RIVAL].name : NULL;
}
