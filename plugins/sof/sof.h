/* A StochOptFormat file as the plugin holds it. All of its memory comes from ddp_allocate. */
#pragma once

#include <ddp_linear.h>
#include <glib.h>
#include <jansson.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(json_t, json_decref)

enum { NONE = -1 };

/* How far probabilities that must sum to 1 may miss it. */
#define SUM_TOLERANCE 1e-6

typedef enum VariableKind { KIND_DECISION, KIND_INCOMING, KIND_OUTGOING, KIND_RANDOM } VariableKind;

typedef struct Variable {
  const char *name;
  VariableKind kind;
  int index; /* among the states, or among the subproblem's random variables */
  double lowest;
  double highest;
  bool integer;
  bool used;  /* some row or the objective has it */
  int handle; /* the host's number for it */
} Variable;

/* coefficient x variable x up to two random variables; any of the three may be NONE. */
typedef struct Term {
  double coefficient;
  int variable;
  int factors[2];
} Term;

typedef struct Row {
  const char *name;
  double lowest;
  double highest;
  int count;
  Term *terms;
} Row;

typedef struct Subproblem {
  int variable_count;
  Variable *variables;
  int random_count;
  int row_count;
  Row *rows;
  Row objective;
  DdpSense sense;
  bool continues; /* some node with this subproblem has a successor */
} Subproblem;

typedef struct Edge {
  int node;
  double probability;
} Edge;

typedef struct Node {
  const char *name;
  Subproblem *subproblem; /* NULL where the stocks are kept and nothing is paid */
  int realizations;
  double *probabilities;
  double *supports; /* realizations x random variables */
  int edge_count;
  Edge *edges; /* each of positive probability; they sum to 1 */
} Node;

typedef struct State {
  const char *name;
  double initial;
  DdpStock stock;
} State;

/* The file's nodes are followed by the idle one, where a process that has stopped stays, and then
 * by the root. */
typedef struct Graph {
  int state_count;
  State *states;
  int subproblem_count;
  Subproblem *subproblems;
  int idle;
  int root;
  Node *nodes;
  DdpSense sense;
} Graph;

/* The step that a uniform number takes if it is below `until`, and no earlier step's. */
typedef struct Step {
  double until;
  int node;
  int realization;
} Step;

typedef struct Steps {
  int count;
  Step *steps;
} Steps;

/* The nodes that can be reached in one period, in ascending order. */
typedef struct Layer {
  int count;
  int *nodes;
} Layer;

typedef struct Schedule {
  int horizon;
  Layer *layers; /* by period */
  Steps *exits;  /* by node */
  int node;      /* the positions of the two exogenous states */
  int realization;
} Schedule;

/* A leaf's outgoing variable that nothing uses. The stock is then left as it is. */
static inline bool is_kept(const Subproblem *subproblem, const Variable *variable) {
  return variable->kind == KIND_OUTGOING && !variable->used && !subproblem->continues;
}

/* Each of the boolean functions returns false after ddp_fail. */

/* graph.c */
bool graph_read(Graph *graph, const char *text, size_t size, DdpSetup *setup);

/* subproblem.c. `node` is the name of a node that has this subproblem. */
bool subproblem_read(Subproblem *subproblem, const json_t *entry, const Graph *graph,
                     const char *node, DdpSetup *setup);

/* variables.c: declares the stocks and the variables, and notes their handles. */
bool variables_declare(Graph *graph, DdpSetup *setup);

/* schedule.c: declares the horizon, the exogenous states and the noise. */
bool schedule_declare(Schedule *schedule, const Graph *graph, DdpSetup *setup);
int schedule_node(const Schedule *schedule, int t, const double *state);
int schedule_realization(const Schedule *schedule, const Node *node, const double *state);
void schedule_advance(const Schedule *schedule, int t, const double *state, double uniform,
                      double *next);
