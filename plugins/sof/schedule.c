/* Lays the graph out in periods, and moves through it.
 *
 * The state `node` is a position among the nodes that the period can reach. One uniform number
 * picks both the next node and its realization. Only the interval that it falls in matters, among
 * those that all the period's nodes cut (0, 1) into, so the noise is finite and exact. */
#include "sof.h"

#include <stdlib.h>

/* An interval narrower than this share of its end is the rounding of two sums that are equal. */
static const double LEAST_INTERVAL = 1e-12;
static const double RARE = 1e-8;

/* Of a node and a realization of its successor, counted over all periods. */
enum { MOST_STEPS = 20000000 };

typedef struct Visit {
  bool open; /* it is on the path being followed */
  int edges_done;
  int parent;
} Visit;

/* A depth-first search, without recursion since a line may be long. */
static bool check_acyclic(const Graph *graph, DdpSetup *setup) {
  g_autofree Visit *visits = g_new0(Visit, graph->root + 1);
  visits[graph->root].parent = NONE;
  for (int n = graph->root; n != NONE;) {
    const Node *node = &graph->nodes[n];
    visits[n].open = visits[n].edges_done < node->edge_count;
    if (!visits[n].open) {
      n = visits[n].parent;
      continue;
    }
    const int next = node->edges[visits[n].edges_done++].node;
    if (visits[next].open)
      return ddp_fail(setup,
                      "the edge from node '%s' to node '%s' closes a cycle, which means an "
                      "infinite horizon; only acyclic graphs are solved",
                      node->name, graph->nodes[next].name);
    if (next != graph->idle && visits[next].edges_done == 0) {
      visits[next].parent = n;
      n = next;
    }
  }
  return true;
}

static bool refuse_size(DdpSetup *setup) {
  return ddp_fail(setup,
                  "the graph has more than %d steps from a node to a realization of its successor",
                  MOST_STEPS);
}

static int compare_steps(const void *first, const void *second) {
  const Step *one = first;
  const Step *other = second;
  return one->until != other->until ? (one->until > other->until) - (one->until < other->until)
         : one->node != other->node ? one->node - other->node
                                    : one->realization - other->realization;
}

/* Turns each step's chance into the end of its interval. A rare step keeps its digits only near 0,
 * so where there is one, the smallest come first. */
static void accumulate(const Steps *exits) {
  bool rare = false;
  for (int k = 0; k < exits->count; k++)
    rare = rare || exits->steps[k].until < RARE;
  if (rare)
    qsort(exits->steps, exits->count, sizeof(Step), compare_steps);
  for (int k = 1; k < exits->count; k++)
    exits->steps[k].until += exits->steps[k - 1].until;
}

static bool list_exits(Schedule *schedule, const Graph *graph, DdpSetup *setup) {
  schedule->exits = ddp_allocate(setup, graph->root + 1, sizeof(Steps));
  size_t total = 0;
  for (int n = 0; schedule->exits && n <= graph->root; n++) {
    const Node *node = &graph->nodes[n];
    Steps *exits = &schedule->exits[n];
    size_t count = 0;
    for (int e = 0; e < node->edge_count; e++)
      count += (size_t)graph->nodes[node->edges[e].node].realizations;
    total += count;
    if (total > MOST_STEPS)
      return refuse_size(setup);
    exits->steps = ddp_allocate(setup, count, sizeof(Step));
    if (!exits->steps)
      return false;

    for (int e = 0; e < node->edge_count; e++) {
      const Node *next = &graph->nodes[node->edges[e].node];
      for (int k = 0; k < next->realizations; k++) {
        const double chance = node->edges[e].probability * next->probabilities[k];
        if (next->probabilities[k] > 0)
          exits->steps[exits->count++] = (Step){chance, node->edges[e].node, k};
      }
    }
    accumulate(exits);
  }
  return schedule->exits != NULL;
}

static int compare_ints(const void *first, const void *second) {
  return *(const int *)first - *(const int *)second;
}

static int compare_doubles(const void *first, const void *second) {
  const double one = *(const double *)first;
  const double other = *(const double *)second;
  return (one > other) - (one < other);
}

/* `listed` holds, for each node, the last period that it was found in. */
static Layer next_layer(const Graph *graph, const Layer *layer, int t, int *listed,
                        DdpSetup *setup) {
  g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(int));
  for (int i = 0; i < layer->count; i++) {
    const Node *node = &graph->nodes[layer->nodes[i]];
    for (int e = 0; e < node->edge_count; e++) {
      if (listed[node->edges[e].node] != t)
        g_array_append_val(found, node->edges[e].node);
      listed[node->edges[e].node] = t;
    }
  }
  g_array_sort(found, compare_ints);
  const Layer next = {(int)found->len, ddp_allocate(setup, found->len, sizeof(int))};
  if (next.nodes)
    memcpy(next.nodes, found->data, found->len * sizeof(int));
  return next;
}

/* The host's first state is fixed, so the root has a period of its own if its step is random. */
static bool list_layers(Schedule *schedule, const Graph *graph, DdpSetup *setup) {
  const Steps *first = &schedule->exits[graph->root];
  g_autofree int *listed = g_new0(int, graph->root + 1);
  Layer layer = {1, ddp_allocate(setup, 1, sizeof(int))};
  schedule->layers = ddp_allocate(setup, graph->root + 1, sizeof(Layer));
  if (!layer.nodes || !schedule->layers)
    return false;
  layer.nodes[0] = first->count == 1 ? first->steps[0].node : graph->root;
  size_t steps = 0;
  while (layer.nodes && layer.nodes[0] != graph->idle) {
    for (int i = 0; i < layer.count; i++)
      steps += (size_t)schedule->exits[layer.nodes[i]].count;
    if (steps > MOST_STEPS)
      return refuse_size(setup);
    schedule->layers[schedule->horizon++] = layer;
    layer = next_layer(graph, &layer, schedule->horizon, listed, setup);
  }
  return layer.nodes != NULL;
}

/* Each outcome is the middle of an interval, and is as likely as that is wide. */
static void declare_law(const Schedule *schedule, int t, int noise, DdpSetup *setup) {
  const Layer *layer = &schedule->layers[t];
  g_autoptr(GArray) ends = g_array_new(FALSE, FALSE, sizeof(double));
  for (int i = 0; i < layer->count; i++) {
    const Steps *exits = &schedule->exits[layer->nodes[i]];
    for (int k = 0; k < exits->count; k++)
      g_array_append_val(ends, exits->steps[k].until);
  }
  g_array_sort(ends, compare_doubles);
  g_autofree double *middles = g_new(double, ends->len);
  g_autofree double *widths = g_new(double, ends->len);
  int count = 0;
  double start = 0;
  for (guint k = 0; k < ends->len; k++) {
    const double end = g_array_index(ends, double, k);
    if (end - start <= LEAST_INTERVAL * end)
      continue;
    middles[count] = (start + end) / 2;
    widths[count++] = end - start;
    start = end;
  }
  ddp_noise_in_period(setup, noise, t, ddp_table(count, middles, widths));
}

bool schedule_declare(Schedule *schedule, const Graph *graph, DdpSetup *setup) {
  if (!check_acyclic(graph, setup) || !list_exits(schedule, graph, setup) ||
      !list_layers(schedule, graph, setup))
    return false;
  setup->horizon = schedule->horizon;
  int widest = 1;
  int realizations = 1;
  for (int t = 0; t < schedule->horizon; t++)
    widest = MAX(widest, schedule->layers[t].count);
  for (int n = 0; n < graph->idle; n++)
    realizations = MAX(realizations, graph->nodes[n].realizations);
  const Steps *first = &schedule->exits[graph->root];
  const int flags = (int)((unsigned)DDP_INTEGER | (unsigned)DDP_EXOGENOUS);
  schedule->node = ddp_state(setup, "node", flags, 0);
  schedule->realization =
      ddp_state(setup, "realization", flags, first->count == 1 ? first->steps[0].realization : 0);
  ddp_state_range(setup, schedule->node, 0, widest - 1);
  ddp_state_range(setup, schedule->realization, 0, realizations - 1);
  const int noise = ddp_noise(setup, "draw", ddp_table(1, (const double[]){0.5}, NULL));
  for (int t = 0; t + 1 < schedule->horizon; t++)
    declare_law(schedule, t, noise, setup);
  return true;
}

/* The states' ranges suit the widest period, so a larger value stands for the last one. */
static int position(double value, int count) { return (int)fmax(0, fmin(value, count - 1)); }

int schedule_node(const Schedule *schedule, int t, const double *state) {
  const Layer *layer = &schedule->layers[t];
  return layer->nodes[position(state[schedule->node], layer->count)];
}

int schedule_realization(const Schedule *schedule, const Node *node, const double *state) {
  return position(state[schedule->realization], node->realizations);
}

void schedule_advance(const Schedule *schedule, int t, const double *state, double uniform,
                      double *next) {
  if (t + 1 == schedule->horizon) {
    next[schedule->node] = next[schedule->realization] = 0;
    return;
  }
  const Steps *exits = &schedule->exits[schedule_node(schedule, t, state)];
  int low = 0;
  for (int high = exits->count - 1; low < high;) {
    const int middle = (low + high) / 2;
    if (uniform < exits->steps[middle].until)
      high = middle;
    else
      low = middle + 1;
  }
  const Step *step = &exits->steps[low];
  const Layer *layer = &schedule->layers[t + 1];
  const int *found = bsearch(&step->node, layer->nodes, layer->count, sizeof(int), compare_ints);
  next[schedule->node] = (double)(found - layer->nodes);
  next[schedule->realization] = step->realization;
}
