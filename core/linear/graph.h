/* A linear model's stages, read once.
 *
 * A situation is a period with values of the exogenous coordinates, and has a stage. Situations
 * with the same future share a node, which has the cuts: independent inflows give one node a
 * period, and a Markov chain one for each of its levels. */
#pragma once

#include "linear/stage.h"
#include "numeric/state_table.h"

/* What is done where the exogenous coordinates take too many values to list. */
typedef enum Listing {
  LISTING_WHOLE,     /* they do not */
  LISTING_IN_CUTS,   /* the continuous ones seem to act linearly, so the cuts have slopes in them */
  LISTING_CLUSTERED, /* a few situations stand for those near them */
  LISTING_NONE,      /* time ran out */
  LISTINGS
} Listing;

typedef struct Situation {
  LinearStage stage;
  int node; /* -1 where nothing follows */
  /* The likeliest way to it: a node of the period before, and its outcome. */
  int source;
  int outcome;
  double weight; /* about its chance */
} Situation;

typedef struct Node {
  int situation; /* that it was made for */
  int links;
  GArray *outcomes;
  const double *centre; /* the next fixed coordinates under typical noise */
} Node;

typedef struct Layer {
  StateTable keys; /* the situations' states */
  GArray *situations;
  GArray *nodes;
} Layer;

/* Reference-counted, and constant once made. */
typedef struct Graph {
  const Model *model;
  Store *store;
  Listing listing;
  bool *moving;
  bool exact; /* it is the model itself, so its cuts bound the optimum */
  bool mixed;
  Layer *layers; /* 0 ... horizon */
} Graph;

/* NULL after a fault in the oracle. */
Graph *graph_new(Oracle *oracle);

/* The same again. With clusters, `centres` lists each period's situations that have a node. */
Graph *graph_remake(Oracle *oracle, Listing listing, const GPtrArray *centres);

void graph_unref(Graph *graph);

static inline const Situation *graph_situation(const Graph *graph, int t, int index) {
  return &g_array_index(graph->layers[t].situations, Situation, index);
}

static inline int graph_node_count(const Graph *graph, int t) {
  return (int)graph->layers[t].nodes->len;
}

static inline const Node *graph_node(const Graph *graph, int t, int index) {
  return &g_array_index(graph->layers[t].nodes, Node, index);
}

static inline const Outcome *node_outcome(const Node *node, int k) {
  return &g_array_index(node->outcomes, Outcome, k);
}

/* The situation of any state. One that is not listed is read now, and takes the nearest node, if
 * there is one. False after a fault. */
bool graph_find(const Graph *graph, Reader *reader, int t, const double *state, Situation *found);
