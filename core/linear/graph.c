#include "linear/graph.h"

#include "linear/clusters.h"
#include "numeric/program.h"

enum {
  MOST_SITUATIONS = 200000, /* in all */
  MOST_BARE_NODES = 250,    /* in a period, if continuous coordinates make them */
  CLUSTERED_SITUATIONS = 600,
  LEAST_CLUSTERS = 12
};

static void node_clear(Node *node) { g_array_unref(node->outcomes); }

static void graph_clear(Graph *graph) {
  for (int t = 0; graph->layers[t].situations; t++) {
    state_table_clear(&graph->layers[t].keys);
    g_array_unref(graph->layers[t].situations);
    g_array_unref(graph->layers[t].nodes);
  }
  g_free(graph->layers);
  g_free(graph->moving);
  g_hash_table_unref(graph->store);
}

void graph_unref(Graph *graph) {
  if (graph)
    g_atomic_rc_box_release_full(graph, (GDestroyNotify)graph_clear);
}

static Graph *allocate(const Model *model, Listing listing) {
  Graph *graph = g_atomic_rc_box_new0(Graph);
  *graph = (Graph){.model = model,
                   .store = store_new(),
                   .listing = listing,
                   .moving = g_new(bool, model->states),
                   .exact = listing == LISTING_WHOLE && model->finite_noise,
                   .layers = g_new0(Layer, model->horizon + 2)};
  for (int i = 0; i < model->states; i++)
    graph->moving[i] =
        !model->state[i].exogenous || (listing == LISTING_IN_CUTS && !model->state[i].integer);
  for (int t = 0; t <= model->horizon; t++) {
    Layer *layer = &graph->layers[t];
    state_table_init(&layer->keys, model->states);
    layer->situations = g_array_new(FALSE, FALSE, sizeof(Situation));
    layer->nodes = g_array_new(FALSE, FALSE, sizeof(Node));
    g_array_set_clear_func(layer->nodes, (GDestroyNotify)node_clear);
  }
  return graph;
}

static const Rule *rule_of(const Noise *noise) {
  return noise->finite ? &noise->exact : &noise->fixed[POINTS_TAILS];
}

static Rules rules_of(const Model *model, int t) {
  const Rule *rule = t < model->horizon ? rule_of(model->noise[t]) : NULL;
  return (Rules){rule, rule};
}

static void make_key(const Graph *graph, const double *state, double *key) {
  for (int i = 0; i < graph->model->states; i++)
    key[i] = graph->moving[i] ? graph->model->initial[i] : state[i] + 0.0;
}

static void find_centre(const Graph *graph, Oracle *oracle, int t, const double *key,
                        double *centre) {
  const Model *model = graph->model;
  g_autofree double *action = doubles_new(model->actions);
  call_dynamics(oracle, t, key, action, model->noise[t]->typical, centre);
  for (int i = 0; i < model->states; i++)
    centre[i] = graph->moving[i] ? 0 : centre[i] / model->state[i].scale;
}

static int nearest_node(const Graph *graph, Oracle *oracle, const LinearStage *stage) {
  const int n = graph->model->states;
  g_autofree double *centre = doubles_new(n);
  find_centre(graph, oracle, stage->t, stage->state, centre);
  int best = -1;
  double least = INFINITY;
  for (int k = 0; k < graph_node_count(graph, stage->t); k++) {
    const Node *node = graph_node(graph, stage->t, k);
    const double distance =
        node->links == stage->links ? clusters_distance(centre, node->centre, n) : INFINITY;
    best = distance < least ? k : best;
    least = MIN(least, distance);
  }
  return best;
}

bool graph_find(const Graph *graph, Reader *reader, int t, const double *state, Situation *found) {
  g_autofree double *key = doubles_new(graph->model->states);
  make_key(graph, state, key);
  int index = -1;
  state_table_find_many(&graph->layers[t].keys, key, 1, &index);
  if (index >= 0) {
    *found = *graph_situation(graph, t, index);
    return true;
  }
  if (!stage_read(reader, t, key, rules_of(graph->model, t), &found->stage, NULL))
    return false;
  found->node = found->stage.future < 0 ? -1 : nearest_node(graph, reader->oracle, &found->stage);
  return true;
}

typedef struct Builder {
  Graph *graph;
  Reader reader;
  Program *program;
  int situations;
  bool overflows;
} Builder;

static Situation *situation_at(const Builder *builder, int t, int index) {
  return &g_array_index(builder->graph->layers[t].situations, Situation, index);
}

static bool same_outcome(const Model *model, const Outcome *first, const Outcome *second) {
  if (first->situation != second->situation || !sparse_same(&first->map, &second->map))
    return false;
  for (int i = 0; i < model->states && first->shift != second->shift; i++)
    if (fabs(first->shift[i] - second->shift[i]) >
        1e-13 * (model->state[i].scale + fabs(first->shift[i])))
      return false;
  return true;
}

/* Lists the outcomes' situations, and merges the outcomes that are the same. */
static void place_outcomes(Builder *builder, int t, GArray *outcomes) {
  const Model *model = builder->graph->model;
  Layer *next = &builder->graph->layers[t + 1];
  g_autofree double *key = doubles_new(model->states);
  g_autoptr(GHashTable) places = g_hash_table_new(NULL, NULL);
  guint kept = 0;
  for (guint k = 0; k < outcomes->len; k++) {
    Outcome outcome = g_array_index(outcomes, Outcome, k);
    make_key(builder->graph, outcome.shift, key);
    outcome.situation = state_table_add(&next->keys, key);
    const int place = GPOINTER_TO_INT(g_hash_table_lookup(places, outcome.shift)) - 1;
    if (place >= 0 && same_outcome(model, &outcome, &g_array_index(outcomes, Outcome, place))) {
      g_array_index(outcomes, Outcome, place).chance += outcome.chance;
      continue;
    }
    g_array_index(outcomes, Outcome, kept++) = outcome;
    g_hash_table_insert(places, (gpointer)(uintptr_t)outcome.shift, GINT_TO_POINTER(kept));
  }
  g_array_set_size(outcomes, kept);
}

static bool same_future(const Model *model, const Node *node, int links, const GArray *outcomes) {
  bool same = node->links == links && node->outcomes->len == outcomes->len;
  for (int k = 0; same && k < (int)outcomes->len; k++) {
    const Outcome *outcome = &g_array_index(outcomes, Outcome, k);
    same = fabs(outcome->chance - node_outcome(node, k)->chance) <= 1e-14 &&
           same_outcome(model, outcome, node_outcome(node, k));
  }
  return same;
}

static GArray *chain_outcomes(const Model *model, const GArray *outcomes) {
  const int count = (int)outcomes->len;
  g_autofree double *states = doubles_new(at(count, model->states));
  for (int k = 0; k < count; k++)
    doubles_copy(states + at(k, model->states), g_array_index(outcomes, Outcome, k).shift,
                 model->states);
  g_autofree int *order = clusters_chain(model, states, count);
  GArray *chained = g_array_new(FALSE, FALSE, sizeof(Outcome));
  for (int k = 0; k < count; k++)
    g_array_append_val(chained, g_array_index(outcomes, Outcome, order[k]));
  return chained;
}

static int take_node(Builder *builder, int t, int index, GArray *outcomes) {
  Graph *graph = builder->graph;
  const LinearStage *stage = &situation_at(builder, t, index)->stage;
  place_outcomes(builder, t, outcomes);
  for (int k = 0; k < graph_node_count(graph, t) && graph->listing != LISTING_CLUSTERED; k++)
    if (same_future(graph->model, graph_node(graph, t, k), stage->links, outcomes))
      return k;
  g_autofree double *centre = doubles_new(graph->model->states);
  find_centre(graph, builder->reader.oracle, t, stage->state, centre);
  const Node node = {index, stage->links, g_array_ref(outcomes),
                     store_keep(graph->store, centre, graph->model->states * sizeof *centre)};
  return (int)g_array_append_val(graph->layers[t].nodes, node)->len - 1;
}

/* A large program takes seconds from a cold start, so each period keeps one basis. */
static void give_basis(Builder *builder, int t, LinearStage *stage) {
  const LinearStage *first = &situation_at(builder, t, 0)->stage;
  if (program_is_small(&stage->lp))
    return;
  if (stage != first) {
    if (stage->lp.columns == first->lp.columns && stage->lp.matrix.rows == first->lp.matrix.rows)
      stage->basis = first->basis;
    return;
  }
  Program *program = builder->program;
  program->clock = builder->reader.oracle->clock;
  program->cutoff = builder->reader.oracle->cutoff;
  program_load(program, &stage->lp, true);
  if (stage->future >= 0)
    program->lower[stage->future] = program->upper[stage->future] = 0;
  program_solve(program);
  if (program->has_basis)
    stage->basis =
        store_keep(builder->graph->store, program->basis, program->columns + program->rows);
}

static GArray *choose_centres(const Builder *builder, int t) {
  const Graph *graph = builder->graph;
  const int n = graph->model->states;
  const int count = graph->layers[t].keys.count;
  g_autofree double *points = doubles_new(at(count, n));
  g_autofree double *weights = doubles_new(count);
  for (int s = 0; s < count; s++) {
    find_centre(graph, builder->reader.oracle, t, state_table_get(&graph->layers[t].keys, s),
                points + at(s, n));
    weights[s] = graph_situation(graph, t, s)->weight;
  }
  const int most =
      MAX(CLUSTERED_SITUATIONS / rule_of(graph->model->noise[t])->count, LEAST_CLUSTERS);
  return clusters_choose(points, weights, count, n, most);
}

/* Gives the next layer's situations their weights, and the likeliest ways to them. */
static void open_next(Builder *builder, int t) {
  Graph *graph = builder->graph;
  g_autofree double *weights = doubles_new(graph_node_count(graph, t));
  g_autofree double *likeliest = doubles_new(graph->layers[t + 1].keys.count);
  for (int s = 0; s < graph->layers[t].keys.count; s++)
    if (graph_situation(graph, t, s)->node >= 0)
      weights[graph_situation(graph, t, s)->node] += graph_situation(graph, t, s)->weight;
  for (int s = 0; s < graph->layers[t + 1].keys.count; s++)
    g_array_append_vals(graph->layers[t + 1].situations, &(Situation){.node = -1, .source = -1}, 1);
  for (int k = 0; k < graph_node_count(graph, t); k++) {
    const Node *node = graph_node(graph, t, k);
    for (int o = 0; o < (int)node->outcomes->len; o++) {
      Situation *next = situation_at(builder, t + 1, node_outcome(node, o)->situation);
      const double weight = weights[k] * node_outcome(node, o)->chance;
      double *best = &likeliest[node_outcome(node, o)->situation];
      next->weight += weight;
      if (next->source < 0 || weight > *best) {
        next->source = k;
        next->outcome = o;
        *best = weight;
      }
    }
  }
}

static bool has_continuous_exogenous(const Model *model) {
  for (int e = 0; e < model->exogenous; e++)
    if (!model->state[model->exogenous_index[e]].integer)
      return true;
  return false;
}

static bool overflows(const Builder *builder, int t, const LinearStage *stage) {
  const Graph *graph = builder->graph;
  const double situations = builder->situations + graph->layers[t + 1].keys.count;
  const bool spreads = has_continuous_exogenous(graph->model) && graph->listing == LISTING_WHOLE;
  return graph->listing != LISTING_CLUSTERED &&
         (situations > MOST_SITUATIONS ||
          situations * 16 * (stage->lp.columns + stage->lp.matrix.rows) > 0x1p32 ||
          (spreads && graph_node_count(graph, t) >
                          (graph->model->finite_noise ? MOST_BARE_NODES : LEAST_CLUSTERS)));
}

static bool read_layer(Builder *builder, int t, const GArray *centres) {
  Graph *graph = builder->graph;
  const int count = graph->layers[t].keys.count;
  builder->situations += count;
  for (int s = 0, c = 0; s < count; s++) {
    Situation *situation = situation_at(builder, t, s);
    const bool leads = !centres || (c < (int)centres->len && g_array_index(centres, int, c) == s);
    c += leads;
    g_autoptr(GArray) outcomes = g_array_new(FALSE, FALSE, sizeof(Outcome));
    if (!stage_read(&builder->reader, t, state_table_get(&graph->layers[t].keys, s),
                    rules_of(graph->model, t), &situation->stage, leads ? outcomes : NULL))
      return false;
    give_basis(builder, t, &situation->stage);
    graph->mixed = graph->mixed || situation->stage.lp.mixed;
    if (outcomes->len > 0)
      situation->node = take_node(builder, t, s, outcomes);
    builder->overflows = t < graph->model->horizon && overflows(builder, t, &situation->stage);
    if (builder->overflows)
      return false;
  }
  for (int s = 0; s < count && centres; s++) {
    Situation *situation = situation_at(builder, t, s);
    if (situation->node < 0 && situation->stage.future >= 0)
      situation->node = nearest_node(graph, builder->reader.oracle, &situation->stage);
  }
  return true;
}

static Graph *build(Oracle *oracle, Listing listing, const GPtrArray *given, bool *overflowed) {
  const Model *model = oracle->model;
  g_autoptr(Program) program = program_new();
  Builder builder = {.graph = allocate(model, listing), .program = program};
  Graph *graph = builder.graph;
  if (listing == LISTING_NONE)
    return graph;
  reader_init(&builder.reader, oracle, graph->store, graph->moving);
  g_autofree double *key = doubles_new(model->states);
  make_key(graph, model->initial, key);
  state_table_add(&graph->layers[0].keys, key);
  g_array_append_vals(graph->layers[0].situations, &(Situation){.node = -1, .weight = 1}, 1);
  bool sound = true;
  for (int t = 0; t <= model->horizon && sound; t++) {
    g_autoptr(GArray) centres = listing != LISTING_CLUSTERED || t == model->horizon ? NULL
                                : given ? g_array_ref(g_ptr_array_index(given, t))
                                        : choose_centres(&builder, t);
    if (t == model->horizon)
      reader_forget(&builder.reader);
    sound = read_layer(&builder, t, centres);
    for (int k = 0; sound && k < graph_node_count(graph, t); k++) {
      Node *node = &g_array_index(graph->layers[t].nodes, Node, k);
      g_autoptr(GArray) listed = node->outcomes;
      node->outcomes = chain_outcomes(model, listed);
    }
    if (sound && t < model->horizon)
      open_next(&builder, t);
  }
  reader_clear(&builder.reader);
  *overflowed = builder.overflows;
  if (!sound)
    g_clear_pointer(&graph, graph_unref);
  return graph;
}

Graph *graph_new(Oracle *oracle) {
  bool overflowed = false;
  Graph *graph = build(oracle, LISTING_WHOLE, NULL, &overflowed);
  if (!overflowed)
    return graph;
  if (!oracle->model->stated && has_continuous_exogenous(oracle->model))
    graph = build(oracle, LISTING_IN_CUTS, NULL, &overflowed);
  /* The model never promised to bear what that tried. */
  if (oracle->fault && oracle->fault->code != HOST_ERROR_DUE)
    g_clear_error(&oracle->fault);
  return graph ? graph : build(oracle, LISTING_CLUSTERED, NULL, &overflowed);
}

Graph *graph_remake(Oracle *oracle, Listing listing, const GPtrArray *centres) {
  return build(oracle, listing, centres, &(bool){false});
}
