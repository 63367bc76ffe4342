/* Reads one subproblem, which is in MathOptFormat. */
#include "sof.h"

/* By the custom of solvers, a bound this large means that there is none. */
static const double NO_BOUND = 1e20;

typedef struct Reader {
  DdpSetup *setup;
  const char *node;
  const char *part; /* what is being read, for errors */
  Subproblem *subproblem;
  GHashTable *variables; /* by name */
} Reader;

G_GNUC_PRINTF(2, 3) static bool refuse(const Reader *reader, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  return ddp_fail(reader->setup, "node '%s', %s: %s", reader->node, reader->part, cause);
}

static const char *text_at(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

/* Early versions of the format say "head". */
static const char *type_of(const json_t *object) {
  return text_at(object, json_object_get(object, "head") ? "head" : "type");
}

static bool read_number(const Reader *reader, const json_t *object, const char *key,
                        double *value) {
  const json_t *number = json_object_get(object, key);
  *value = json_number_value(number);
  return json_is_number(number) || refuse(reader, "'%s' is missing or not a number", key);
}

static const json_t *read_list(const Reader *reader, const json_t *object, const char *key) {
  const json_t *list = json_object_get(object, key);
  if (json_is_array(list))
    return list;
  refuse(reader, "'%s' is missing or not a list", key);
  return NULL;
}

static Variable *find_variable(const Reader *reader, const json_t *name) {
  const char *text = json_string_value(name);
  Variable *variable = text ? g_hash_table_lookup(reader->variables, text) : NULL;
  if (!text)
    refuse(reader, "a variable's name is missing or not text");
  else if (!variable)
    refuse(reader, "'%s' is not among the variables", text);
  return variable;
}

static bool read_variables(const Reader *reader, const json_t *program) {
  Subproblem *subproblem = reader->subproblem;
  const json_t *list = read_list(reader, program, "variables");
  subproblem->variables = ddp_allocate(reader->setup, json_array_size(list), sizeof(Variable));
  if (!list || !subproblem->variables)
    return false;
  for (size_t i = 0; i < json_array_size(list); i++) {
    const char *name = json_string_value(json_object_get(json_array_get(list, i), "name"));
    if (!name)
      return refuse(reader, "variable %zu has no name", i + 1);
    Variable *variable = &subproblem->variables[subproblem->variable_count++];
    *variable = (Variable){
        .name = ddp_text(reader->setup, "%s", name), .lowest = -INFINITY, .highest = INFINITY};
    if (!g_hash_table_insert(reader->variables, g_strdup(name), variable))
      return refuse(reader, "two variables are called '%s'", name);
  }
  return true;
}

static bool set_kind(const Reader *reader, const json_t *name, VariableKind kind, int index) {
  Variable *variable = find_variable(reader, name);
  if (!variable)
    return false;
  if (variable->kind != KIND_DECISION)
    return refuse(reader, "'%s' is listed twice among the state and random variables",
                  variable->name);
  variable->kind = kind;
  variable->index = index;
  return true;
}

static bool read_kinds(Reader *reader, const json_t *entry, const Graph *graph) {
  const json_t *states = json_object_get(entry, "state_variables");
  reader->part = "state_variables";
  for (int s = 0; s < graph->state_count; s++) {
    const json_t *state = json_object_get(states, graph->states[s].name);
    if (!state)
      return refuse(reader, "the root's state '%s' is missing", graph->states[s].name);
    if (!set_kind(reader, json_object_get(state, "in"), KIND_INCOMING, s) ||
        !set_kind(reader, json_object_get(state, "out"), KIND_OUTGOING, s))
      return false;
  }
  if (json_object_size(states) != (size_t)graph->state_count)
    return refuse(reader, "there are %zu, but the root has %d", json_object_size(states),
                  graph->state_count);
  const json_t *randoms = json_object_get(entry, "random_variables");
  reader->part = "random_variables";
  if (randoms && !json_is_array(randoms))
    return refuse(reader, "it is not a list");
  for (size_t i = 0; i < json_array_size(randoms); i++)
    if (!set_kind(reader, json_array_get(randoms, i), KIND_RANDOM,
                  reader->subproblem->random_count++))
      return false;
  return true;
}

/* Appends coefficient x first x second to a row that has room. Either may be NULL. */
static bool append_product(const Reader *reader, Row *row, double coefficient, Variable *first,
                           Variable *second) {
  if (coefficient == 0)
    return true;
  if (first && second && first->kind != KIND_RANDOM && second->kind != KIND_RANDOM)
    return refuse(reader,
                  "the product of '%s' and '%s' is nonlinear; one factor must be a random variable",
                  first->name, second->name);
  Term term = {coefficient, NONE, {NONE, NONE}};
  Variable *const factors[] = {first, second};
  for (int k = 0; k < 2; k++) {
    if (factors[k] && factors[k]->kind == KIND_RANDOM) {
      term.factors[k] = factors[k]->index;
    } else if (factors[k]) {
      term.variable = (int)(factors[k] - reader->subproblem->variables);
      factors[k]->used = true;
    }
  }
  row->terms[row->count++] = term;
  return true;
}

static bool read_term(const Reader *reader, const json_t *term, bool quadratic, Row *row) {
  double coefficient = 0;
  Variable *first =
      find_variable(reader, json_object_get(term, quadratic ? "variable_1" : "variable"));
  Variable *second = quadratic ? find_variable(reader, json_object_get(term, "variable_2")) : NULL;
  if (!first || (quadratic && !second) || !read_number(reader, term, "coefficient", &coefficient))
    return false;
  /* The format's quadratic form is x'Qx / 2. */
  return append_product(reader, row, first == second ? coefficient / 2 : coefficient, first,
                        second);
}

static bool make_room(const Reader *reader, Row *row, size_t terms) {
  row->terms = ddp_allocate(reader->setup, terms, sizeof(Term));
  return row->terms != NULL;
}

static bool is_variable(const json_t *function) {
  return g_str_equal(type_of(function), "Variable") ||
         g_str_equal(type_of(function), "SingleVariable");
}

static Variable *variable_of(const Reader *reader, const json_t *function) {
  return find_variable(
      reader, json_object_get(function, json_object_get(function, "name") ? "name" : "variable"));
}

static bool read_function(const Reader *reader, const json_t *function, Row *row) {
  if (is_variable(function)) {
    Variable *variable = variable_of(reader, function);
    return variable && make_room(reader, row, 1) && append_product(reader, row, 1, variable, NULL);
  }
  const char *type = type_of(function);
  const bool quadratic = g_str_equal(type, "ScalarQuadraticFunction");
  if (!quadratic && !g_str_equal(type, "ScalarAffineFunction"))
    return refuse(reader, "the function type '%s' is %s", type,
                  strstr(type, "Nonlinear") ? "nonlinear" : "not supported");
  const json_t *affine = read_list(reader, function, quadratic ? "affine_terms" : "terms");
  const json_t *products = quadratic ? read_list(reader, function, "quadratic_terms") : NULL;
  double constant = 0;
  if (!affine || (quadratic && !products) ||
      !read_number(reader, function, "constant", &constant) ||
      !make_room(reader, row, json_array_size(affine) + json_array_size(products) + 1))
    return false;
  for (size_t i = 0; i < json_array_size(affine); i++)
    if (!read_term(reader, json_array_get(affine, i), false, row))
      return false;
  for (size_t i = 0; i < json_array_size(products); i++)
    if (!read_term(reader, json_array_get(products, i), true, row))
      return false;
  return append_product(reader, row, constant, NULL, NULL);
}

/* JSON has no infinity, so some programs write null. */
static bool read_bound(const Reader *reader, const json_t *set, const char *key, double none,
                       double *bound) {
  if (json_is_null(json_object_get(set, key)))
    return true;
  const bool found = read_number(reader, set, key, bound);
  if (copysign(1, none) * *bound >= NO_BOUND)
    *bound = none;
  return found;
}

/* Narrows a row that starts without limits. */
static bool read_limits(const Reader *reader, const json_t *set, Row *row) {
  const char *type = type_of(set);
  if (g_str_equal(type, "EqualTo") || g_str_equal(type, "Parameter"))
    return read_number(reader, set, "value", &row->lowest) &&
           read_number(reader, set, "value", &row->highest);
  const bool lower = g_str_equal(type, "GreaterThan") || g_str_equal(type, "Interval");
  const bool upper = g_str_equal(type, "LessThan") || g_str_equal(type, "Interval");
  if (!lower && !upper)
    return refuse(reader, "the set '%s' is not supported for this function", type);
  return (!lower || read_bound(reader, set, "lower", -INFINITY, &row->lowest)) &&
         (!upper || read_bound(reader, set, "upper", INFINITY, &row->highest)) &&
         (row->lowest <= row->highest || refuse(reader, "the interval is empty"));
}

static bool restrict_variable(const Reader *reader, Variable *variable, const Row *limits) {
  variable->lowest = fmax(variable->lowest, limits->lowest);
  variable->highest = fmin(variable->highest, limits->highest);
  if (variable->integer) {
    variable->lowest = ceil(variable->lowest);
    variable->highest = floor(variable->highest);
  }
  return variable->lowest <= variable->highest ||
         refuse(reader, "no value of '%s' is within its bounds", variable->name);
}

static bool read_domain(const Reader *reader, Variable *variable, const json_t *set, Row *limits) {
  const bool binary = g_str_equal(type_of(set), "ZeroOne");
  if (binary || g_str_equal(type_of(set), "Integer"))
    variable->integer = true;
  else if (!read_limits(reader, set, limits))
    return false;
  return restrict_variable(reader, variable, binary ? &(Row){.lowest = 0, .highest = 1} : limits);
}

static bool read_cone(const Reader *reader, const json_t *set, Row *row) {
  const char *type = type_of(set);
  if (g_str_equal(type, "Zeros") || g_str_equal(type, "Nonnegatives"))
    row->lowest = 0;
  if (g_str_equal(type, "Zeros") || g_str_equal(type, "Nonpositives"))
    row->highest = 0;
  return row->lowest == 0 || row->highest == 0 || g_str_equal(type, "Reals") ||
         refuse(reader, "the set '%s' is not supported for this function", type);
}

/* Deals a vector function's terms to its rows, or only counts them. */
static bool deal_terms(const Reader *reader, const json_t *terms, bool quadratic, Row *rows,
                       size_t count, size_t *sizes) {
  for (size_t i = 0; i < json_array_size(terms); i++) {
    const json_t *term = json_array_get(terms, i);
    const double output = json_number_value(json_object_get(term, "output_index"));
    if (!(output >= 1 && output <= (double)count && output == floor(output)))
      return refuse(reader, "an output_index is not from 1 to %zu", count);
    if (sizes)
      sizes[(size_t)output - 1]++;
    else if (!read_term(reader, json_object_get(term, "scalar_term"), quadratic,
                        &rows[(size_t)output - 1]))
      return false;
  }
  return true;
}

static bool read_vector(const Reader *reader, const json_t *function, const Row *cone) {
  const bool quadratic = g_str_equal(type_of(function), "VectorQuadraticFunction");
  const json_t *constants = read_list(reader, function, "constants");
  const json_t *affine = read_list(reader, function, quadratic ? "affine_terms" : "terms");
  const json_t *products = quadratic ? read_list(reader, function, "quadratic_terms") : NULL;
  const size_t count = json_array_size(constants);
  g_autofree size_t *sizes = g_new0(size_t, count + 1);
  Row *rows = reader->subproblem->rows + reader->subproblem->row_count;
  if (!constants || !affine || (quadratic && !products) ||
      !deal_terms(reader, affine, false, rows, count, sizes) ||
      !deal_terms(reader, products, true, rows, count, sizes))
    return false;
  for (size_t k = 0; k < count; k++) {
    const json_t *constant = json_array_get(constants, k);
    if (!json_is_number(constant))
      return refuse(reader, "a constant is not a number");
    rows[k] = *cone;
    rows[k].name = ddp_text(reader->setup, "%s[%zu]", cone->name, k + 1);
    if (!make_room(reader, &rows[k], sizes[k] + 1) ||
        !append_product(reader, &rows[k], json_number_value(constant), NULL, NULL))
      return false;
  }
  reader->subproblem->row_count += (int)count;
  return deal_terms(reader, affine, false, rows, count, NULL) &&
         deal_terms(reader, products, true, rows, count, NULL);
}

static bool read_variable_list(const Reader *reader, const json_t *function, const Row *cone) {
  const json_t *names = read_list(reader, function, "variables");
  for (size_t i = 0; i < json_array_size(names); i++) {
    Variable *variable = find_variable(reader, json_array_get(names, i));
    if (!variable || !restrict_variable(reader, variable, cone))
      return false;
  }
  return names != NULL;
}

static bool read_constraint(Reader *reader, const json_t *constraint, size_t position) {
  const json_t *function = json_object_get(constraint, "function");
  const json_t *set = json_object_get(constraint, "set");
  const char *name = text_at(constraint, "name");
  const char *type = type_of(function);
  reader->part = *name ? ddp_text(reader->setup, "constraint %s", name)
                       : ddp_text(reader->setup, "constraint %zu", position + 1);
  Row row = {.name = reader->part, .lowest = -INFINITY, .highest = INFINITY};
  if (is_variable(function)) {
    Variable *variable = variable_of(reader, function);
    return variable && read_domain(reader, variable, set, &row);
  }
  if (g_str_equal(type, "VectorOfVariables"))
    return read_cone(reader, set, &row) && read_variable_list(reader, function, &row);
  if (g_str_equal(type, "VectorAffineFunction") || g_str_equal(type, "VectorQuadraticFunction"))
    return read_cone(reader, set, &row) && read_vector(reader, function, &row);
  if (!read_function(reader, function, &row) || !read_limits(reader, set, &row))
    return false;
  reader->subproblem->rows[reader->subproblem->row_count++] = row;
  return true;
}

static bool read_constraints(Reader *reader, const json_t *program) {
  reader->part = "subproblem";
  const json_t *list = read_list(reader, program, "constraints");
  size_t rows = 0;
  for (size_t i = 0; i < json_array_size(list); i++) {
    const json_t *function = json_object_get(json_array_get(list, i), "function");
    rows += 1 + json_array_size(json_object_get(function, "constants"));
  }
  reader->subproblem->rows = ddp_allocate(reader->setup, rows, sizeof(Row));
  if (!list || !reader->subproblem->rows)
    return false;
  for (size_t i = 0; i < json_array_size(list); i++)
    if (!read_constraint(reader, json_array_get(list, i), i))
      return false;
  return true;
}

static bool read_objective(Reader *reader, const json_t *objective) {
  const char *sense = text_at(objective, "sense");
  reader->part = "objective";
  if (g_str_equal(sense, "feasibility"))
    return true;
  if (!g_str_equal(sense, "min") && !g_str_equal(sense, "max"))
    return refuse(reader, "the sense is '%s'; it must be min, max or feasibility", sense);
  reader->subproblem->sense = g_str_equal(sense, "max") ? DDP_MAXIMISE : DDP_MINIMISE;
  return read_function(reader, json_object_get(objective, "function"),
                       &reader->subproblem->objective);
}

bool subproblem_read(Subproblem *subproblem, const json_t *entry, const Graph *graph,
                     const char *node, DdpSetup *setup) {
  g_autoptr(GHashTable) variables = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  Reader reader = {setup, node, "subproblem", subproblem, variables};
  const json_t *program = json_object_get(entry, "subproblem");
  return read_variables(&reader, program) && read_kinds(&reader, entry, graph) &&
         read_objective(&reader, json_object_get(program, "objective")) &&
         read_constraints(&reader, program);
}
