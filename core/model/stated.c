#include "model/stated.h"

#include "model/setup.h"

enum { MOST_NODES = 1000 };

static void process_clear(Process *process) {
  g_clear_pointer(&process->by_period, g_hash_table_unref);
}

Stated *stated_new(void) {
  Stated *stated = g_new(Stated, 1);
  *stated = (Stated){g_array_new(FALSE, FALSE, sizeof(Process)),
                     g_array_new(FALSE, FALSE, sizeof(DdpStock)), g_ptr_array_new()};
  g_array_set_clear_func(stated->processes, (GDestroyNotify)process_clear);
  return stated;
}

void stated_free(Stated *stated) {
  if (!stated)
    return;
  g_array_unref(stated->processes);
  g_array_unref(stated->stocks);
  g_ptr_array_unref(stated->series);
  g_free(stated);
}

static Stated *stated_of(DdpSetup *setup) {
  Stated *stated = setup_model(setup)->stated;
  if (!stated)
    ddp_fail(setup, "setup uses ddp_linear.h, but the slot .stage is not set");
  return stated;
}

static int add_variable(DdpSetup *setup, const char *name, int flags, double lowest,
                        double highest) {
  const int variable = ddp_action(setup, name, flags);
  if (!(lowest <= highest && lowest < INFINITY && highest > -INFINITY))
    ddp_fail(setup, "'%s' has the bounds %g to %g, which hold no value", name ? name : "", lowest,
             highest);
  Coordinate *coordinate = &setup_model(setup)->action[variable];
  coordinate->lowest = lowest;
  coordinate->highest = highest;
  return stated_of(setup) ? variable : 0;
}

static DdpStock add_stock(DdpSetup *setup, const char *name, int flags, double initial,
                          double lowest, double highest) {
  const int kind = (unsigned)flags & DDP_INTEGER ? DDP_INTEGER : DDP_CONTINUOUS;
  const int state = ddp_state(setup, name, kind, initial);
  const DdpStock stock = {
      stated_incoming(state),
      add_variable(setup, ddp_text(setup, "%s_out", name ? name : ""), kind, lowest, highest)};
  ddp_state_range(setup, state, lowest, highest);
  if (stated_of(setup))
    g_array_append_val(stated_of(setup)->stocks, stock);
  return stock;
}

static int add_observed(DdpSetup *setup, const char *name, const double *first, const DdpLaw *law) {
  const Model *model = setup_model(setup);
  Process process = {.state = model->states, .noise = model->noises};
  process.law = ddp_noise(setup, name, *law);
  process.width = model->noises - process.noise;
  if (!first)
    ddp_fail(setup, "ddp_observed needs what period 0 sees of '%s'", name ? name : "");
  if (process.law < 0 || !first || !stated_of(setup))
    return 0;
  for (int i = 0; i < process.width; i++)
    ddp_state(setup, model->noise_names[process.noise + i], DDP_EXOGENOUS, first[i]);
  g_array_append_val(model->stated->processes, process);
  return process.state;
}

static Process *find_process(DdpSetup *setup, int state, bool chain, int t) {
  const Stated *stated = stated_of(setup);
  for (guint k = 0; stated && k < stated->processes->len && t >= 1 && t <= setup->horizon; k++) {
    Process *process = &g_array_index(stated->processes, Process, k);
    if (process->state == state && (process->nodes > 0) == chain)
      return process;
  }
  ddp_fail(setup,
           "%s_in_period needs what %s returned, and a period from 1 to the horizon of %d; it "
           "was given %d and period %d",
           chain ? "ddp_markov" : "ddp_observed", chain ? "ddp_markov" : "ddp_observed",
           setup->horizon, state, t);
  return NULL;
}

static void set_observed(DdpSetup *setup, int observed, int t, const DdpLaw *law) {
  const Process *process = find_process(setup, observed, false, t);
  if (process)
    ddp_noise_in_period(setup, process->law, t - 1, *law);
}

/* Where each node's interval ends, or -1 if it has none. The smallest come first, since near 0 they
 * keep all their digits. */
static double *accumulate(DdpSetup *setup, int count, const double *chances) {
  double *cumulative = ddp_doubles(setup, at(count, count));
  g_autofree int *order = g_new0(int, count);
  for (int i = 0; i < count && cumulative; i++) {
    double *row = cumulative + at(i, count);
    double *own = chances ? doubles_clone(chances + at(i, count), count) : doubles_new(count);
    for (int j = 0; j < count; j++)
      order[j] = j;
    indices_sort(order, count, own, false);
    double sum = 0;
    for (const int *j = order; j < order + count; j++) {
      sum += own[*j] >= 0 ? own[*j] : NAN;
      row[*j] = own[*j] > 0 ? sum : -1;
    }
    g_free(own);
    if (!(fabs(sum - 1) <= 1e-6)) {
      ddp_fail(setup,
               "the chances of leaving Markov node %d must be 0 or more and add up to 1, "
               "but they add up to %.9g",
               i, sum);
      return NULL;
    }
    for (int j = 0; j < count; j++)
      row[j] /= sum;
  }
  return cumulative;
}

static int compare_doubles(const void *first, const void *second) {
  return (*(const double *)first > *(const double *)second) -
         (*(const double *)first < *(const double *)second);
}

static const double LEAST_CHANCE = 1e-30;

/* One law moves the chain from every node: a uniform number, of which only the interval between
 * the cumulative chances matters. */
static DdpLaw interval_law(DdpSetup *setup, int count, const double *cumulative) {
  const size_t size = at(count, count);
  double *middles = ddp_doubles(setup, 2 * size);
  if (!middles || !cumulative)
    return ddp_table(0, NULL, NULL);
  double *widths = middles + size;
  doubles_copy(middles, cumulative, size);
  qsort(middles, size, sizeof *middles, compare_doubles);
  int kept = 0;
  double last = 0;
  for (size_t k = 0; k < size; k++) {
    const double end = middles[k];
    if (end - last > MAX(1e-14 * end, LEAST_CHANCE)) {
      middles[kept] = (last + end) / 2;
      widths[kept++] = end - last;
      last = end;
    }
  }
  return ddp_table(kept, middles, widths);
}

static int add_markov(DdpSetup *setup, const char *name, int count, int first,
                      const double *chances) {
  const Model *model = setup_model(setup);
  if (count < 1 || count > MOST_NODES)
    return ddp_fail(setup, "a Markov chain has 1 to %d nodes, not %d", MOST_NODES, count);
  Process process = {.state = ddp_state(setup, name, DDP_INTEGER | DDP_EXOGENOUS, first),
                     .width = 1,
                     .noise = model->noises,
                     .nodes = count,
                     .cumulative = accumulate(setup, count, chances)};
  ddp_state_range(setup, process.state, 0, count - 1);
  process.law = ddp_noise(setup, ddp_text(setup, "%s_draw", name ? name : ""),
                          interval_law(setup, count, process.cumulative));
  if (process.law >= 0 && stated_of(setup)) {
    process.by_period = g_hash_table_new(NULL, NULL);
    g_array_append_val(model->stated->processes, process);
  }
  return process.state;
}

static void set_markov(DdpSetup *setup, int markov, int t, const double *chances) {
  const Process *process = find_process(setup, markov, true, t);
  if (!process)
    return;
  double *cumulative = accumulate(setup, process->nodes, chances);
  g_hash_table_insert(process->by_period, GINT_TO_POINTER(t - 1), cumulative);
  ddp_noise_in_period(setup, process->law, t - 1, interval_law(setup, process->nodes, cumulative));
}

static int add_series(DdpSetup *setup, const char *name) {
  if (!stated_of(setup))
    return 0;
  char *kept = g_utf8_make_valid(name ? name : "", -1);
  g_ptr_array_add(setup_model(setup)->memory, kept);
  g_ptr_array_add(stated_of(setup)->series, kept);
  return (int)stated_of(setup)->series->len - 1;
}

const DdpLinearCalls STATED_CALLS = {add_variable, add_stock,  add_observed, set_observed,
                                     add_markov,   set_markov, add_series};

bool stated_check(const Model *model, GError **error) {
  const Stated *stated = model->stated;
  int moved = (int)stated->stocks->len;
  for (guint k = 0; k < stated->processes->len; k++)
    moved += g_array_index(stated->processes, Process, k).width;
  if (model->endogenous != (int)stated->stocks->len)
    return fail_input(error, "with the slot .stage, a state is a ddp_stock or is DDP_EXOGENOUS");
  if (moved < model->states && !model->plugin->evolve)
    return fail_input(error,
                      "setup declares exogenous states of its own, but the slot .dynamics is "
                      "not set");
  return model->shape.constraint_count == 0 ||
         fail_input(error, "with the slot .stage, leave constraint_count at 0");
}

void stated_dynamics(const void *self, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Model *model = model_of(self);
  const Stated *stated = model->stated;
  if (model->plugin->evolve)
    model->plugin->evolve(self, t, state, action, noise, next);
  for (guint k = 0; k < stated->stocks->len; k++) {
    const DdpStock stock = g_array_index(stated->stocks, DdpStock, k);
    next[stated_incoming(stock.in)] = action[stock.out];
  }
  for (guint k = 0; k < stated->processes->len; k++) {
    const Process *process = &g_array_index(stated->processes, Process, k);
    doubles_copy(next + process->state, noise + process->noise, process->width);
    if (process->nodes == 0)
      continue;
    const double *own = g_hash_table_lookup(process->by_period, GINT_TO_POINTER(t));
    const double *row =
        (own ? own : process->cumulative) + at((int)state[process->state], process->nodes);
    const double draw = CLAMP(noise[process->noise], 0, 1 - DBL_EPSILON);
    int node = 0;
    for (int j = 1; j < process->nodes; j++)
      node = row[j] > draw && !(row[node] > draw && row[node] < row[j]) ? j : node;
    next[process->state] = node;
  }
}
