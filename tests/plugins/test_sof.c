#include "model/problem.h"
#include "support/host.h"

#define EXAMPLE SOURCE_ROOT "/plugins/sof/farm.sof.json"

/* The files below are written with ' for ". */
static char *write_file(const char *text) {
  g_autofree char *json = g_strdelimit(g_strdup(text), "'", '"');
  return scratch_file("problem.sof.json", json);
}

static void assert_optimum(const char *path, double optimum, double gap) {
  g_autoptr(json_t) result = host_json("--plugin sof --set 'file=%s'", path);
  assert_brackets(result, optimum, 1e-6);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum,
                                 gap * fabs(optimum) + 4 * json_at(result, "certified.se"));
}

/* ---- A shop on any graph, against a recursion over its whole-numbered stock ---- */

enum { MOST_NODES = 8, SHELF = 3, DRAWS = 2 };

/* Node 0 is the root. */
typedef struct Shape {
  const char *name;
  bool old; /* written in version 0.1 */
  int nodes;
  double chances[MOST_NODES][MOST_NODES];
} Shape;

static const Shape SHAPES[] = {
    {"line", false, 4, {{[1] = 1}, {[2] = 1}, {[3] = 1}}},
    {"markov-chain", false, 6, {{[1] = 1}, {[2] = 0.4, 0.6}, {[4] = 0.9, 0.1}, {[4] = 0.2, 0.8}}},
    {"tree", false, 7, {{[1] = 0.3, 0.7}, {[3] = 0.5, 0.5}, {[5] = 0.1, 0.9}}},
    {"stops-and-shortcuts",
     false,
     5,
     {{[1] = 0.5, 0.4}, {[2] = 0.5, [4] = 0.3}, {[3] = 0.7}, {[4] = 1}}},
    {"version-0.1", true, 5, {{[1] = 1}, {[2] = 0.4, 0.6}, {[4] = 0.8}, {[4] = 1}}}};

static const double DRAW_CHANCES[DRAWS] = {0.25, 0.75};
static int price_of(int node, int draw) { return 1 + (5 * node + 3 * draw) % 7; }
static int demand_of(int node, int draw) { return (node + 2 * draw) % 4; }

/* The stage is a network flow, so whole numbers lose nothing. */
static double cost_after(const Shape *shape, int node, int stock) {
  double mean = 0;
  for (int next = node + 1; next < shape->nodes; next++) {
    for (int k = 0; k < DRAWS && shape->chances[node][next] > 0; k++) {
      double best = INFINITY;
      for (int left = MAX(stock - demand_of(next, k), 0); left <= SHELF; left++)
        best = fmin(best, 1 + price_of(next, k) * (left + demand_of(next, k) - stock) +
                              cost_after(shape, next, left));
      mean += shape->chances[node][next] * DRAW_CHANCES[k] * best;
    }
  }
  return mean;
}

static void append_shop(GString *text, bool old) {
  const char *variable = old ? "'head':'SingleVariable','variable'" : "'type':'Variable','name'";
  g_string_append_printf(
      text,
      "'state_variables':{'stock':{'in':'a','out':'b'}},'random_variables':['p','d'],'subproblem':{"
      "'variables':[{'name':'a'},{'name':'b'},{'name':'buy'},{'name':'p'},{'name':'d'}],"
      "'objective':{'sense':'min','function':{'type':'ScalarQuadraticFunction','constant':1,"
      "'affine_terms':[],'quadratic_terms':[{'coefficient':1,'variable_1':'buy','variable_2':'p'}]}"
      "},"
      "'constraints':[{'function':{%s:'buy'},'set':{'type':'GreaterThan','lower':0}},"
      "{'function':{%s:'b'},'set':{'type':'Interval','lower':0,'upper':%d}},"
      "{'set':{'type':'EqualTo','value':0},'function':{'type':'ScalarAffineFunction','constant':0,"
      "'terms':[{'coefficient':1,'variable':'a'},{'coefficient':1,'variable':'buy'},"
      "{'coefficient':-1,'variable':'b'},{'coefficient':-1,'variable':'d'}]}}]}",
      variable, variable, SHELF);
}

/* Ends a list or an object, whose items are each followed by a comma. */
static void end_items(GString *text, const char *ending) {
  if (g_str_has_suffix(text->str, ","))
    g_string_truncate(text, text->len - 1);
  g_string_append(text, ending);
}

static void append_edges(GString *text, const Shape *shape, int node) {
  for (int next = 1; next < shape->nodes; next++) {
    const double chance = shape->chances[node][next];
    if (chance > 0 && shape->old)
      g_string_append_printf(text, "{'from':'%d','to':'%d','probability':%g},", node, next, chance);
    else if (chance > 0)
      g_string_append_printf(text, "'%d':%g,", next, chance);
  }
}

static char *shop_text(const Shape *shape) {
  GString *text = g_string_new("{'nodes':{");
  for (int n = 1; n < shape->nodes; n++) {
    g_string_append_printf(text, "'%d':{'realizations':[", n);
    for (int k = 0; k < DRAWS; k++)
      g_string_append_printf(text, "{'probability':%g,'support':{'p':%d,'d':%d}},", DRAW_CHANCES[k],
                             price_of(n, k), demand_of(n, k));
    end_items(text, shape->old ? "]," : "],'subproblem':'shop','successors':{");
    if (shape->old)
      append_shop(text, true);
    else
      append_edges(text, shape, n);
    end_items(text, shape->old ? "}," : "}},");
  }
  if (shape->old) {
    end_items(text, "},'version':{'major':0,'minor':1},'root':{'name':'0','state_variables':{'"
                    "stock':{'initial_value':1}}},'edges':[");
    for (int n = 0; n < shape->nodes; n++)
      append_edges(text, shape, n);
    end_items(text, "]}");
  } else {
    end_items(text, "},'version':{'major':1,'minor':0},'subproblems':{'shop':{");
    append_shop(text, false);
    g_string_append(text, "}},'root':{'state_variables':{'stock':1},'successors':{");
    append_edges(text, shape, 0);
    end_items(text, "}}}");
  }
  return g_string_free(text, FALSE);
}

static void test_shape(gconstpointer shape) {
  g_autofree char *text = shop_text(shape);
  g_autofree char *path = write_file(text);
  assert_optimum(path, cost_after(shape, 0, 1), 0.01);
}

/* ---- Small files with optima found by hand ---- */

/* Feed is bought while the chance of needing more exceeds 2/5: 20 units, and 20 more if harsh. */
static const double FARM_OPTIMUM = 2 * 20 + 0.3 * 5 * 20;

static void test_default(void) {
  g_autoptr(json_t) result = host_json("--plugin sof");
  assert_brackets(result, FARM_OPTIMUM, 1e-6);
}

static void test_gzip_and_byte_order_mark(void) {
  g_autofree char *path = scratch_path("farm.sof.json.gz");
  g_auto(Outcome) made =
      shell_run("(printf '\\357\\273\\277'; cat '" EXAMPLE "') | gzip >'%s'", path);
  g_assert_cmpint(made.status, ==, 0);
  assert_optimum(path, FARM_OPTIMUM, 0.01);
}

/* Maximise 3 X + 5 x + period + r r, with r X + x <= 7.5, X whole, x binary, period = 2 and r 2 or
 * 4. That is 9 + 5 + 2 + 4 or 3 + 5 + 2 + 16. The names clash with each other and the host's. */
static const char KNAPSACK[] =
    "{'version':{'major':0,'minor':3},'root':{'state_variables':{'node':0},'successors':{'n':1}},"
    "'nodes':{'n':{'subproblem':'s','realizations':[{'probability':0.5,'support':{'r':2}},"
    "{'probability':0.5,'support':{'r':4}}]}},'subproblems':{'s':{'random_variables':['r'],"
    "'state_variables':{'node':{'in':'i','out':'o'}},'subproblem':{'variables':[{'name':'i'},"
    "{'name':'o'},{'name':'X'},{'name':'x'},{'name':'period'},{'name':'r'}],"
    "'objective':{'sense':'max','function':{'type':'ScalarQuadraticFunction','constant':0,"
    "'affine_terms':[{'coefficient':3,'variable':'X'},{'coefficient':5,'variable':'x'},"
    "{'coefficient':1,'variable':'period'}],"
    "'quadratic_terms':[{'coefficient':2,'variable_1':'r','variable_2':'r'}]}},'constraints':["
    "{'function':{'type':'Variable','name':'X'},'set':{'type':'Integer'}},"
    "{'function':{'type':'Variable','name':'x'},'set':{'type':'ZeroOne'}},"
    "{'function':{'type':'Variable','name':'i'},'set':{'type':'LessThan','upper':1}},"
    "{'function':{'type':'Variable','name':'r'},'set':{'type':'LessThan','upper':9}},"
    "{'function':{'type':'VectorOfVariables','variables':['X']},'set':{'type':'Nonnegatives'}},"
    "{'set':{'type':'Zeros'},'function':{'type':'VectorAffineFunction','constants':[-2],"
    "'terms':[{'output_index':1,'scalar_term':{'coefficient':1,'variable':'period'}}]}},"
    "{'set':{'type':'LessThan','upper':7.5},'function':{'type':'ScalarQuadraticFunction',"
    "'constant':0,'affine_terms':[{'coefficient':1,'variable':'x'}],"
    "'quadratic_terms':[{'coefficient':1,'variable_1':'r','variable_2':'X'}]}}]}}}}";

static void test_random_coefficient(void) {
  g_autofree char *path = write_file(KNAPSACK);
  assert_optimum(path, (20 + 26) / 2.0, 0.01);
}

/* A loss of 1e15 with a chance of 1e-13 adds 100 to a certain cost of 1. */
static void test_tiny_chance(void) {
  g_autofree char *path = write_file(
      "{'version':{'major':1,'minor':0},'root':{'state_variables':{},'successors':{'a':1}},"
      "'nodes':{'a':{'subproblem':'s','realizations':[{'probability':0.9999999999999,"
      "'support':{'r':1}},{'probability':1e-13,'support':{'r':1e15}}]}},"
      "'subproblems':{'s':{'state_variables':{},'random_variables':['r'],'subproblem':{"
      "'version':{'major':1,'minor':2},'variables':[{'name':'x'},{'name':'r'}],"
      "'objective':{'sense':'min','function':{'type':'Variable','name':'x'}},"
      "'constraints':[{'set':{'type':'GreaterThan','lower':0},'function':{"
      "'type':'ScalarAffineFunction','constant':0,'terms':[{'coefficient':1,'variable':'x'},"
      "{'coefficient':-1,'variable':'r'}]}}]}}}}");
  assert_optimum(path, 101, 1e-4);
}

static char *example_text(void) {
  char *text = NULL;
  g_assert_true(g_file_get_contents(EXAMPLE, &text, NULL, NULL));
  return g_strdelimit(text, "\"", '\'');
}

static char *write_changed(const char *original, const char *before, const char *after) {
  g_autoptr(GString) text = g_string_new(original);
  g_assert_cmpuint(g_string_replace(text, before, after, 1), ==, 1);
  return write_file(text->str);
}

/* Autumn's feed is then free, and the barn holds all that any winter needs. */
static void test_feasibility_sense(void) {
  g_autofree char *farm = example_text();
  g_autofree char *path = write_changed(farm, "'min'", "'feasibility'");
  g_autoptr(json_t) result = host_json("--plugin sof --set 'file=%s'", path);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 0, 1e-6);
}

static void assert_refused(const char *original, const char *const change[3]) {
  g_autofree char *path = write_changed(original, change[0], change[1]);
  host_refuses(2, change[2], "--plugin sof --set 'file=%s'", path);
}

static void test_refusals(void) {
  static const char *const of_farm[][3] = {
      {"'mild': {", "'mild': {'successors': {'autumn': 0.5},", "to node 'autumn' closes a cycle"},
      {"'min'", "'max'", "nodes 'autumn' and 'mild' have mixed senses"},
      {"ScalarAffineFunction", "ScalarNonlinearFunction",
       "node 'autumn', objective: the function type 'ScalarNonlinearFunction' is nonlinear"},
      {"'Interval'", "'Semicontinuous'", "node 'autumn', constraint 3: the set 'Semicontinuous'"},
      {"'major': 1", "'major': 2", "version 2.0"},
      {"'root'", "'trunk'", "not in StochOptFormat"},
      {"'root':", "'root'", "not valid JSON: line 5"},
      {"'mild': 0.7", "'mild': 0.8", "sum to 1.1, more than 1"},
      {"'mild': 0.7", "'wild': 0.7", "'wild' is not a node"},
      {"{'autumn': 1}", "{}", "the root has no successor"},
      {"'probability': 1", "'probability': 0.5", "sum to 0.5, not 1"},
      {"{'need': 40}", "{}", "node 'harsh': realization 1 gives no number for 'need'"},
      {"'subproblem': 'winter'", "'subproblem': 'spring'", "there is no subproblem 'spring'"},
      {"'variable': 'buy'", "'variable': 'sell'", "'sell' is not among the variables"},
      {"{'feed': 0}", "{'feed': 0, 'hay': 0}", "the root's state 'hay' is missing"},
      {"'upper': 50", "'upper': -1", "the interval is empty"}};
  static const char *const of_knapsack[][3] = {
      {"'variable_1':'r','variable_2':'X'", "'variable_1':'x','variable_2':'X'",
       "node 'n', constraint 7: the product of 'x' and 'X' is nonlinear"},
      {"'Nonnegatives'", "'SecondOrderCone'", "the set 'SecondOrderCone'"},
      {"'upper':9", "'upper':3", "gives 'r' the value 4"},
      {"'output_index':1", "'output_index':2", "output_index"}};
  g_autofree char *farm = example_text();
  for (size_t k = 0; k < G_N_ELEMENTS(of_farm); k++)
    assert_refused(farm, of_farm[k]);
  for (size_t k = 0; k < G_N_ELEMENTS(of_knapsack); k++)
    assert_refused(KNAPSACK, of_knapsack[k]);
  host_refuses(2, "not valid JSON", "--plugin sof --set file=/dev/null");
}

/* ---- Damaged files ---- */

static json_t *random_part(json_t *whole, GRand *random, json_t **parent, const char **key,
                           size_t *index) {
  json_t *part = whole;
  while (json_object_size(part) + json_array_size(part) > 0 &&
         (part == whole || g_rand_int_range(random, 0, 8) > 0)) {
    *parent = part;
    *index =
        (size_t)g_rand_int_range(random, 0, (int)(json_object_size(part) + json_array_size(part)));
    void *entry = json_object_iter(part);
    for (size_t k = 0; entry && k < *index; k++)
      entry = json_object_iter_next(part, entry);
    *key = json_object_iter_key(entry);
    part = entry ? json_object_iter_value(entry) : json_array_get(part, *index);
  }
  return part;
}

/* Removes a part, or replaces it with another part or with an awkward value. */
static void mutate(json_t *document, GRand *random) {
  static const char *const awkward[] = {"null", "0",  "-1", "0.5",  "1e300",
                                        "\"\"", "[]", "{}", "[[]]", "true"};
  json_t *parent = NULL;
  const char *key = NULL;
  size_t index = 0;
  const int way = g_rand_int_range(random, 0, 3);
  g_autoptr(json_t) value =
      way == 0 ? json_deep_copy(random_part(document, random, &parent, &key, &index))
               : json_loads(awkward[g_rand_int_range(random, 0, G_N_ELEMENTS(awkward))],
                            JSON_DECODE_ANY, NULL);
  random_part(document, random, &parent, &key, &index);
  if (way == 2)
    g_assert_cmpint(key ? json_object_del(parent, key) : json_array_remove(parent, index), ==, 0);
  else
    g_assert_cmpint(
        key ? json_object_set(parent, key, value) : json_array_set(parent, index, value), ==, 0);
}

static bool is_accepted(const char *text) {
  g_autoptr(GError) error = NULL;
  g_autoptr(Problem) problem =
      problem_new(plugin_load(BUILD_ROOT "/plugins/sof.so", &error), &error);
  g_assert_no_error(error);
  g_assert_true(parameters_set(problem->parameters, "file", "damaged", NULL, NULL));
  parameters_find(problem->parameters, "file", NULL)->content = g_string_new(text);
  const bool accepted = problem_make(problem, &error);
  g_assert_true(accepted == (error == NULL));
  g_assert_true(accepted || error_exit_status(error) == 2);
  return accepted;
}

static void test_fuzz(void) {
  enum { TRIALS = 2000 };
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  g_autoptr(GPtrArray) seeds = g_ptr_array_new_with_free_func(g_free);
  g_ptr_array_add(seeds, example_text());
  g_ptr_array_add(seeds, g_strdup(KNAPSACK));
  for (size_t k = 0; k < G_N_ELEMENTS(SHAPES); k++)
    g_ptr_array_add(seeds, shop_text(&SHAPES[k]));
  int accepted = 0;
  for (guint trial = 0; trial < TRIALS; trial++) {
    g_autoptr(json_t) document =
        json_loads(g_strdelimit(seeds->pdata[trial % seeds->len], "'", '"'), 0, NULL);
    for (guint k = 0; k <= trial % 2; k++)
      mutate(document, random);
    g_autofree char *text = json_dumps(document, JSON_COMPACT);
    if (trial % 5 == 0)
      text[g_rand_int_range(random, 0, (int)strlen(text))] = (char)g_rand_int_range(random, 0, 256);
    accepted += is_accepted(text);
  }
  g_assert_cmpint(accepted, >, TRIALS / 100);
  g_assert_cmpint(accepted, <, TRIALS / 2);
}

static void test_published_samples(void) {
  g_autofree char *folder = g_canonicalize_filename("../shared/data/stochoptformat", SOURCE_ROOT);
  g_autofree char *list = g_build_filename(folder, "optima.json", NULL);
  g_autoptr(json_t) optima = json_load_file(list, 0, NULL);
  if (!optima) {
    g_test_skip("../shared/data/stochoptformat is absent");
    return;
  }
  const char *name = NULL;
  const json_t *entry = NULL;
  json_object_foreach(optima, name, entry) {
    g_autofree char *path = g_strdup_printf("%s/%s.sof.json", folder, name);
    assert_optimum(path, json_at(entry, "optimum.0"), 0.01);
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(SHAPES); k++) {
    g_autofree char *path = g_strconcat("/sof/quick/", SHAPES[k].name, NULL);
    g_test_add_data_func(path, &SHAPES[k], test_shape);
  }
  g_test_add_func("/sof/quick/default", test_default);
  g_test_add_func("/sof/quick/gzip-and-byte-order-mark", test_gzip_and_byte_order_mark);
  g_test_add_func("/sof/quick/random-coefficient", test_random_coefficient);
  g_test_add_func("/sof/quick/feasibility-sense", test_feasibility_sense);
  g_test_add_func("/sof/quick/tiny-chance", test_tiny_chance);
  g_test_add_func("/sof/quick/refusals", test_refusals);
  g_test_add_func("/sof/quick/fuzz", test_fuzz);
  g_test_add_func("/sof/slow/published-samples", test_published_samples);
  return g_test_run();
}
