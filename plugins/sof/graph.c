/* Reads a file's states, nodes, realizations and edges. */
#include "sof.h"

/* A smaller chance of stopping is taken for rounding. */
static const double LEAST_STOP = 1e-9;

typedef struct Reader {
  DdpSetup *setup;
  Graph *graph;
  json_t *document;
  GHashTable *nodes;       /* by name */
  GHashTable *subproblems; /* by name, once read */
  const Node *first_payer; /* the first node with an objective, which sets the sense */
} Reader;

static bool is_probability(const json_t *number) {
  return json_is_number(number) && json_number_value(number) >= 0 &&
         json_number_value(number) <= 1 + SUM_TOLERANCE;
}

static bool move_edge(const Reader *reader, const json_t *edge) {
  json_t *root = json_object_get(reader->document, "root");
  const char *from = json_string_value(json_object_get(edge, "from"));
  const char *to = json_string_value(json_object_get(edge, "to"));
  json_t *probability = json_object_get(edge, "probability");
  if (!from || !to || !probability)
    return ddp_fail(reader->setup, "an edge lacks 'from', 'to' or 'probability'");
  json_t *source = g_strcmp0(from, json_string_value(json_object_get(root, "name"))) == 0
                       ? root
                       : json_object_get(json_object_get(reader->document, "nodes"), from);
  if (!json_is_object(source))
    return ddp_fail(reader->setup, "an edge starts at '%s', which is not a node", from);
  if (!json_object_get(source, "successors"))
    json_object_set_new(source, "successors", json_object());
  json_t *successors = json_object_get(source, "successors");
  if (json_object_get(successors, to))
    return ddp_fail(reader->setup, "two edges lead from '%s' to '%s'", from, to);
  json_object_set(successors, to, probability);
  return true;
}

/* Version 0.1 lists its edges apart; they become the successors of later versions. */
static bool read_version(const Reader *reader) {
  const json_t *version = json_object_get(reader->document, "version");
  const json_t *major = json_object_get(version, "major");
  const json_t *minor = json_object_get(version, "minor");
  if (!json_is_number(major) || !json_is_number(minor) ||
      !json_is_object(json_object_get(reader->document, "root")) ||
      !json_is_object(json_object_get(reader->document, "nodes")))
    return ddp_fail(reader->setup,
                    "the file is not in StochOptFormat: it needs 'version', 'root' and 'nodes'");
  const double first = json_number_value(major);
  const double second = json_number_value(minor);
  if (!(first == 1 && second == 0) && !(first == 0 && second >= 1 && second <= 3))
    return ddp_fail(reader->setup, "the file has version %g.%g; versions 0.1 to 1.0 are read",
                    first, second);
  const json_t *edges =
      first == 0 && second == 1 ? json_object_get(reader->document, "edges") : NULL;
  for (size_t i = 0; i < json_array_size(edges); i++)
    if (!move_edge(reader, json_array_get(edges, i)))
      return false;
  return true;
}

static bool read_states(const Reader *reader, json_t *states) {
  Graph *graph = reader->graph;
  if (!json_is_object(states))
    return ddp_fail(reader->setup, "the root has no 'state_variables'");
  graph->states = ddp_allocate(reader->setup, json_object_size(states), sizeof(State));
  if (!graph->states)
    return false;
  const char *name = NULL;
  const json_t *state = NULL;
  json_object_foreach(states, name, state) {
    const json_t *initial = json_is_object(state) ? json_object_get(state, "initial_value") : state;
    if (!json_is_number(initial))
      return ddp_fail(reader->setup, "the root gives no number for the state '%s'", name);
    graph->states[graph->state_count++] =
        (State){.name = ddp_text(reader->setup, "%s", name), .initial = json_number_value(initial)};
  }
  return true;
}

/* Version 0.1 keeps each subproblem inside its node. */
static bool attach_subproblem(Reader *reader, Node *node, const json_t *entry) {
  Graph *graph = reader->graph;
  const char *name = json_string_value(json_object_get(entry, "subproblem"));
  if (name) {
    node->subproblem = g_hash_table_lookup(reader->subproblems, name);
    if (node->subproblem)
      return true;
    entry = json_object_get(json_object_get(reader->document, "subproblems"), name);
    if (!entry)
      return ddp_fail(reader->setup, "node '%s': there is no subproblem '%s'", node->name, name);
  }
  node->subproblem = &graph->subproblems[graph->subproblem_count++];
  if (name)
    g_hash_table_insert(reader->subproblems, g_strdup(name), node->subproblem);
  if (!subproblem_read(node->subproblem, entry, graph, node->name, reader->setup))
    return false;
  if (node->subproblem->objective.count == 0)
    return true;
  if (!reader->first_payer) {
    reader->first_payer = node;
    graph->sense = node->subproblem->sense;
  }
  return node->subproblem->sense == graph->sense ||
         ddp_fail(reader->setup,
                  "nodes '%s' and '%s' have mixed senses: one minimises and the other maximises",
                  reader->first_payer->name, node->name);
}

static bool read_support(DdpSetup *setup, const Node *node, int k, const json_t *support) {
  const Subproblem *subproblem = node->subproblem;
  for (int i = 0; i < subproblem->variable_count; i++) {
    const Variable *variable = &subproblem->variables[i];
    if (variable->kind != KIND_RANDOM)
      continue;
    const json_t *number = json_object_get(support, variable->name);
    const double value = json_number_value(number);
    if (!json_is_number(number))
      return ddp_fail(setup, "node '%s': realization %d gives no number for '%s'", node->name,
                      k + 1, variable->name);
    if (value < variable->lowest || value > variable->highest ||
        (variable->integer && value != floor(value)))
      return ddp_fail(
          setup,
          "node '%s': realization %d gives '%s' the value %g, which its own constraints forbid",
          node->name, k + 1, variable->name, value);
    node->supports[(size_t)k * (size_t)subproblem->random_count + (size_t)variable->index] = value;
  }
  return true;
}

static bool make_certain(DdpSetup *setup, Node *node) {
  node->realizations = 1;
  node->probabilities = node->supports = ddp_doubles(setup, 1);
  if (node->probabilities)
    node->probabilities[0] = 1;
  return node->probabilities != NULL;
}

static bool read_realizations(DdpSetup *setup, Node *node, const json_t *list) {
  const size_t count = json_array_size(list);
  if (node->subproblem->random_count == 0)
    return make_certain(setup, node);
  if (count == 0)
    return ddp_fail(setup, "node '%s' has random variables but no realizations", node->name);
  node->realizations = (int)count;
  node->probabilities = ddp_doubles(setup, count);
  node->supports = ddp_doubles(setup, count * (size_t)node->subproblem->random_count);
  if (!node->probabilities || !node->supports)
    return false;
  double total = 0;
  for (int k = 0; k < node->realizations; k++) {
    const json_t *probability = json_object_get(json_array_get(list, k), "probability");
    if (!is_probability(probability))
      return ddp_fail(setup, "node '%s': realization %d needs a probability from 0 to 1",
                      node->name, k + 1);
    total += node->probabilities[k] = json_number_value(probability);
    if (!read_support(setup, node, k, json_object_get(json_array_get(list, k), "support")))
      return false;
  }
  if (fabs(total - 1) > SUM_TOLERANCE)
    return ddp_fail(setup, "node '%s': the probabilities of its realizations sum to %.9g, not 1",
                    node->name, total);
  for (int k = 0; k < node->realizations; k++)
    node->probabilities[k] /= total;
  return true;
}

static bool read_edges(const Reader *reader, Node *node, json_t *successors) {
  DdpSetup *setup = reader->setup;
  if (successors && !json_is_object(successors))
    return ddp_fail(setup, "node '%s': 'successors' must map nodes to probabilities", node->name);
  node->edges = ddp_allocate(setup, json_object_size(successors) + 1, sizeof(Edge));
  if (!node->edges)
    return false;
  double total = 0;
  const char *name = NULL;
  const json_t *probability = NULL;
  json_object_foreach(successors, name, probability) {
    const Node *next = g_hash_table_lookup(reader->nodes, name);
    if (!next)
      return ddp_fail(setup, "node '%s': its successor '%s' is not a node", node->name, name);
    if (!is_probability(probability))
      return ddp_fail(setup, "node '%s': its successor '%s' needs a probability from 0 to 1",
                      node->name, name);
    total += json_number_value(probability);
    if (json_number_value(probability) > 0)
      node->edges[node->edge_count++] =
          (Edge){(int)(next - reader->graph->nodes), json_number_value(probability)};
  }
  if (total > 1 + SUM_TOLERANCE)
    return ddp_fail(setup,
                    "node '%s': the probabilities of its successors sum to %.9g, more than 1",
                    node->name, total);
  if (node->subproblem && node->edge_count > 0)
    node->subproblem->continues = true;
  if (total < 1 - LEAST_STOP)
    node->edges[node->edge_count++] = (Edge){reader->graph->idle, 1 - total};
  else
    for (int e = 0; e < node->edge_count; e++)
      node->edges[e].probability /= total;
  return true;
}

static bool read_nodes(Reader *reader, json_t *entries, const json_t *root) {
  Graph *graph = reader->graph;
  DdpSetup *setup = reader->setup;
  graph->nodes = ddp_allocate(setup, json_object_size(entries) + 2, sizeof(Node));
  graph->subproblems = ddp_allocate(setup, json_object_size(entries), sizeof(Subproblem));
  if (!graph->nodes || !graph->subproblems)
    return false;
  const char *name = NULL;
  const json_t *entry = NULL;
  json_object_foreach(entries, name, entry) {
    graph->nodes[graph->idle].name = ddp_text(setup, "%s", name);
    g_hash_table_insert(reader->nodes, g_strdup(name), &graph->nodes[graph->idle++]);
  }
  graph->root = graph->idle + 1;
  for (Node *node = graph->nodes; node < graph->nodes + graph->idle; node++) {
    entry = json_object_get(entries, node->name);
    if (!attach_subproblem(reader, node, entry) ||
        !read_realizations(setup, node, json_object_get(entry, "realizations")) ||
        !read_edges(reader, node, json_object_get(entry, "successors")))
      return false;
  }
  Node *idle = &graph->nodes[graph->idle];
  Node *start = &graph->nodes[graph->root];
  idle->name = "stopped";
  start->name = "root";
  return make_certain(setup, idle) && read_edges(reader, idle, NULL) &&
         make_certain(setup, start) &&
         read_edges(reader, start, json_object_get(root, "successors")) &&
         (start->edges[0].node != graph->idle || ddp_fail(setup, "the root has no successor"));
}

bool graph_read(Graph *graph, const char *text, size_t size, DdpSetup *setup) {
  static const char byte_order_mark[] = "\xEF\xBB\xBF";
  const size_t skipped = g_str_has_prefix(text, byte_order_mark) ? strlen(byte_order_mark) : 0;
  json_error_t problem;
  g_autoptr(json_t) document = json_loadb(
      text + skipped, size - skipped, JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &problem);
  if (!document) {
    g_autofree char *cause = g_utf8_make_valid(problem.text, -1);
    return ddp_fail(setup, "the file is not valid JSON: line %d, column %d: %s", problem.line,
                    problem.column, cause);
  }
  g_autoptr(GHashTable) nodes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr(GHashTable) subproblems = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  Reader reader = {setup, graph, document, nodes, subproblems, NULL};
  const json_t *root = json_object_get(document, "root");
  return read_version(&reader) && read_states(&reader, json_object_get(root, "state_variables")) &&
         read_nodes(&reader, json_object_get(document, "nodes"), root);
}
