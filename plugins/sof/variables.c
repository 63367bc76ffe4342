/* Declares a stock for each state, and one variable for each name that any subproblem uses. */
#include "sof.h"

/* The hull of a variable's domains. */
typedef struct Domain {
  double lowest;
  double highest;
  bool integer;
  bool declared;
  int handle;
} Domain;

/* The host takes two names for the same if these are equal. */
static char *canonical(const char *name) {
  g_autofree char *folded = g_utf8_casefold(name, -1);
  return g_strdelimit(g_utf8_normalize(folded, -1, G_NORMALIZE_ALL_COMPOSE), "- ", '_');
}

static char *without_spaces(const char *name) {
  GString *text = g_string_new(*name ? NULL : "unnamed");
  for (; *name; name = g_utf8_next_char(name)) {
    const gunichar letter = g_utf8_get_char(name);
    g_string_append_unichar(text, g_unichar_isspace(letter) || g_unichar_iscntrl(letter) ||
                                          g_unichar_type(letter) == G_UNICODE_FORMAT
                                      ? '_'
                                      : letter);
  }
  return g_string_free(text, FALSE);
}

/* The first of NAME, NAME_2, NAME_3, ... that is free, and is so with `suffix` too. To free. */
static char *claim_name(GHashTable *taken, const char *wanted, const char *suffix) {
  g_autofree char *stem = without_spaces(wanted);
  for (int attempt = 1;; attempt++) {
    g_autofree char *name = attempt == 1 ? g_strdup(stem) : g_strdup_printf("%s_%d", stem, attempt);
    g_autofree char *key = canonical(name);
    g_autofree char *longer = g_strconcat(key, suffix, NULL);
    if (!g_hash_table_contains(taken, key) && !g_hash_table_contains(taken, longer)) {
      g_hash_table_add(taken, g_steal_pointer(&key));
      g_hash_table_add(taken, g_steal_pointer(&longer));
      return g_steal_pointer(&name);
    }
  }
}

static void widen(Domain *domain, const Variable *variable) {
  domain->lowest = fmin(domain->lowest, variable->lowest);
  domain->highest = fmax(domain->highest, variable->highest);
  domain->integer = domain->integer && variable->integer;
}

static void gather(const Subproblem *subproblem, Domain *stocks, GHashTable *decisions) {
  for (int i = 0; i < subproblem->variable_count; i++) {
    const Variable *variable = &subproblem->variables[i];
    if (variable->kind == KIND_OUTGOING && !is_kept(subproblem, variable))
      widen(&stocks[variable->index], variable);
    if (variable->kind != KIND_DECISION || !variable->used)
      continue;
    Domain *domain = g_hash_table_lookup(decisions, variable->name);
    if (!domain) {
      domain = g_new0(Domain, 1);
      domain->integer = true;
      g_hash_table_insert(decisions, g_strdup(variable->name), domain);
    }
    widen(domain, variable);
  }
}

/* A decision is 0 in the stages that do not give it bounds. */
static int decision_handle(const Variable *variable, Domain *domain, GHashTable *taken,
                           DdpSetup *setup) {
  if (!domain->declared) {
    g_autofree char *name = claim_name(taken, variable->name, "");
    domain->handle =
        ddp_variable(setup, name, domain->integer ? DDP_INTEGER : DDP_CONTINUOUS, 0, 0);
    domain->declared = true;
  }
  return domain->handle;
}

bool variables_declare(Graph *graph, DdpSetup *setup) {
  static const char *const reserved[] = {"period", "node", "realization"};
  g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr(GHashTable) decisions = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
  g_autofree Domain *stocks = g_new0(Domain, graph->state_count + 1);
  for (size_t k = 0; k < G_N_ELEMENTS(reserved); k++)
    g_hash_table_add(taken, g_strdup(reserved[k]));
  for (int s = 0; s < graph->state_count; s++) {
    const double initial = graph->states[s].initial;
    stocks[s] =
        (Domain){.lowest = initial, .highest = initial, .integer = initial == floor(initial)};
  }
  for (int p = 0; p < graph->subproblem_count; p++)
    gather(&graph->subproblems[p], stocks, decisions);
  if (graph->state_count == 0 && g_hash_table_size(decisions) == 0)
    return ddp_fail(setup, "the file has nothing to decide");
  for (int s = 0; s < graph->state_count; s++) {
    State *state = &graph->states[s];
    g_autofree char *name = claim_name(taken, state->name, "_out");
    state->stock = ddp_stock(setup, name, stocks[s].integer ? DDP_INTEGER : DDP_CONTINUOUS,
                             state->initial, stocks[s].lowest, stocks[s].highest);
  }
  for (int p = 0; p < graph->subproblem_count; p++) {
    for (int i = 0; i < graph->subproblems[p].variable_count; i++) {
      Variable *variable = &graph->subproblems[p].variables[i];
      if (variable->kind == KIND_INCOMING)
        variable->handle = graph->states[variable->index].stock.in;
      else if (variable->kind == KIND_OUTGOING)
        variable->handle = graph->states[variable->index].stock.out;
      else if (variable->kind == KIND_DECISION && variable->used)
        variable->handle =
            decision_handle(variable, g_hash_table_lookup(decisions, variable->name), taken, setup);
    }
  }
  return true;
}
