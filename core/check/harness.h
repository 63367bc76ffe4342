/* One thread's buffers for calling a plugin. Each lies between margins of a known pattern, and
 * outputs start as a marked NaN, so what a call did to them can be read afterwards. */
#pragma once

#include "check/slots.h"

typedef struct Fence {
  double *block;
  size_t capacity;
  double *values;
  size_t length;
  uint64_t margin; /* the pattern */
} Fence;

enum { HARNESS_INPUTS = 4 };

typedef struct Harness {
  const Model *model;
  Fence inputs[HARNESS_INPUTS];
  Fence outputs[2];
  Fence scratch;
  double returned;
} Harness;

void harness_clear(Harness *harness);

/* Makes the call on copies of its inputs. With CARE_FULL, scratch is first filled with `litter`. */
void harness_call(Harness *harness, const Call *call, double litter);

/* The name of an input that the call changed, or NULL. */
const char *harness_changed_input(const Harness *harness, const Call *call);

/* False if a margin was written to; `index` is then the furthest such element. */
bool fence_intact(const Fence *fence, ptrdiff_t *index);

/* False for the elements that the host never reads. */
bool harness_output_matters(const Harness *harness, const Call *call, int output, size_t index);

/* A hash of all that matters in the result. */
uint64_t harness_fingerprint(const Harness *harness, const Call *call);

bool is_unwritten(double value);

/* True if `value` came from the margin of an input. */
bool is_overread(double value);
