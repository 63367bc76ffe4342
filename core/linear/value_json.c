#include "linear/value_json.h"

#include "text/json.h"

static const char *const LISTING_NAMES[LISTINGS] = {"whole", "in_cuts", "clustered", "none"};

void linear_to_json(const LinearValue *linear, int t, json_t *object) {
  json_t *nodes = json_array();
  for (int k = 0; k < graph_node_count(linear->graph, t); k++) {
    const Node *node = graph_node(linear->graph, t, k);
    json_array_append_new(nodes, json_pack("{s:i, s:i, s:o}", "situation", node->situation, "links",
                                           node->links, "cells",
                                           cut_set_to_json(linear_cuts(linear, t, k))));
  }
  json_object_set_new(object, "nodes", nodes);
  if (t == 0)
    json_object_update_new(object, json_pack("{s:s, s:o, s:f, s:i}", "listing",
                                             LISTING_NAMES[linear->graph->listing], "bound",
                                             json_from_number(linear->bound), "work", linear->work,
                                             "rounds", linear->rounds));
}

static const json_t *nodes_of(const json_t *periods, int t) {
  return json_object_get(json_array_get(periods, t), "nodes");
}

static int whole_field(const json_t *object, const char *name) {
  const json_t *field = json_object_get(object, name);
  const double number = json_number_value(field);
  return json_is_number(field) && is_index(number, INT_MAX / 2) ? (int)number : -1;
}

static Graph *read_graph(const Model *model, const json_t *periods, GError **error) {
  const char *name = json_string_value(json_object_get(json_array_get(periods, 0), "listing"));
  Listing listing = 0;
  while (listing < LISTINGS && g_strcmp0(name, LISTING_NAMES[listing]) != 0)
    listing++;
  g_autoptr(GPtrArray) centres = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
  for (int t = 0; t < model->horizon; t++) {
    GArray *situations = g_array_new(FALSE, FALSE, sizeof(int));
    for (size_t k = 0; k < json_array_size(nodes_of(periods, t)); k++)
      g_array_append_vals(
          situations, &(int){whole_field(json_array_get(nodes_of(periods, t), k), "situation")}, 1);
    g_ptr_array_add(centres, situations);
  }
  Oracle oracle;
  oracle_init(&oracle, model);
  Graph *graph = listing < LISTINGS ? graph_remake(&oracle, listing, centres) : NULL;
  if (!graph)
    fail_input(error, "the plugin no longer matches: %s",
               oracle.fault ? oracle.fault->message : "its stages differ");
  oracle_clear(&oracle);
  return graph;
}

static bool read_nodes(const LinearValue *linear, int t, const json_t *nodes) {
  bool sound =
      json_is_array(nodes) && (int)json_array_size(nodes) == graph_node_count(linear->graph, t);
  for (int k = 0; sound && k < graph_node_count(linear->graph, t); k++) {
    const json_t *object = json_array_get(nodes, k);
    const Node *node = graph_node(linear->graph, t, k);
    sound = whole_field(object, "situation") == node->situation &&
            whole_field(object, "links") == node->links &&
            cut_set_from_json(linear_cuts(linear, t, k), json_object_get(object, "cells"));
  }
  return sound;
}

LinearValue *linear_from_json(const Model *model, const json_t *periods, GError **error) {
  Graph *graph = read_graph(model, periods, error);
  if (!graph)
    return NULL;
  LinearValue *linear = linear_new(graph);
  const json_t *first = json_array_get(periods, 0);
  const json_t *bound = json_object_get(first, "bound");
  linear->bound = json_is_number(bound) ? json_number_value(bound) : -INFINITY;
  linear->work = json_number_value(json_object_get(first, "work"));
  linear->rounds = whole_field(first, "rounds");
  const bool sound = (json_is_number(bound) || json_is_null(bound)) && linear->rounds >= 0 &&
                     json_is_number(json_object_get(first, "work"));
  for (int t = 0; t < model->horizon; t++) {
    if (!sound || !read_nodes(linear, t, nodes_of(periods, t))) {
      fail_input(error, "the cuts of period %d are damaged, or the plugin no longer matches them",
                 t);
      linear_unref(linear);
      return NULL;
    }
  }
  return linear;
}
