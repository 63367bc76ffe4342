/* What a network sees. All of it is found on a sample, and serves only the fit.
 *
 * The state after a decision is the next state under a few fixed noises, called views. A later view
 * lends only the coordinates that tell more than the earlier ones. So choosing an action takes no
 * expectation. Where no few views tell everything, the network sees the state before the decision.
 */
#pragma once

#include "model/oracle.h"

#include <jansson.h>

enum { MOST_VIEWS = 3, MOST_INPUTS = 2 * DENSE_STATES };

typedef enum Encoding { ENCODING_PLAIN, ENCODING_LOGARITHM, ENCODING_LEVEL, ENCODINGS } Encoding;

typedef struct Input {
  int view;
  int coordinate;
  Encoding encoding;
  double level; /* that a category is tested for; or the least that a logarithm is taken of */
  bool sorted;  /* it is interchangeable with the input before it */
} Input;

/* What the choice of an action has to know of the cost. */
typedef enum CostKind {
  COST_OF_STATE,  /* no action changes it */
  COST_CERTAIN,   /* no noise does */
  COST_SEPARATE,  /* both do, but not together */
  COST_ENTANGLED, /* every action needs its mean */
  COST_KINDS
} CostKind;

/* Reference-counted, and constant once in use. */
typedef struct Design {
  int views; /* 0 before the decision */
  int count;
  Input inputs[MOST_INPUTS];
  CostKind cost;
  double choice_work; /* of one choice, as charged */
  double work;        /* that has gone into the value */
  double *noises;     /* periods x views x noise coordinates */
} Design;

/* With the noises of its views, and no inputs. */
Design *design_new(const Model *model, int views);
Design *design_copy(const Model *model, const Design *design);
void design_unref(Design *design);

static inline const double *design_noise(const Model *model, const Design *design, int t,
                                         int view) {
  return design->noises + at(t * MOST_VIEWS + view, model->noises);
}

/* The noise with this share of each law below it; normal laws keep nearer the middle. */
void design_quantile(const Model *model, int t, const double *shares, double *noise);

/* `states` holds one state for each view, or the one before the decision. */
void design_encode(const Design *design, int width, const double *states, double *inputs);

bool design_sorts(const Design *design);

/* Sorts the interchangeable coordinates of a state. */
void design_order(const Design *design, double *state);

/* "the state after the decision, with ...", to free. */
char *design_describe(const Design *design);

json_t *design_to_json(const Design *design);
/* NULL if it is damaged. */
Design *design_from_json(const Model *model, json_t *object);
