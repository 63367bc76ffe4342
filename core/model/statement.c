#include "model/statement.h"

#include "model/stated.h"

/* Takes down whichever parts of a stage it has a place for. */
typedef struct Scribe {
  DdpStage calls; /* first, so that the plugin's pointer leads back here */
  const Model *model;
  const double *state;
  const double *action; /* at which to add up the cost */
  double cost;
  double *lower;
  double *upper;
  LpDraft *draft;
  double factor;
  const Labels *labels;
  int rows;
  char *problem; /* the first */
} Scribe;

static Scribe *scribe_of(DdpStage *stage) { return (Scribe *)stage; }

G_GNUC_PRINTF(2, 3) static void object(Scribe *scribe, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  if (scribe->draft && !scribe->problem)
    scribe->problem = g_strdup_vprintf(format, arguments);
  va_end(arguments);
}

static const char *name_of(const Model *model, int column) {
  return column < 0               ? "DDP_ONE"
         : column < model->states ? model->state[column].name
                                  : model->action[column - model->states].name;
}

/* -1 for a plain number, and for what is no variable. */
static int column_of(Scribe *scribe, int variable) {
  const Model *model = scribe->model;
  if (variable >= 0 && variable < model->actions)
    return model->states + variable;
  if (variable < DDP_ONE && variable >= stated_incoming(model->states - 1))
    return stated_incoming(variable);
  if (variable != DDP_ONE)
    object(scribe, "used %d as a variable, which setup never returned,", variable);
  return -1;
}

static void pay(DdpStage *stage, double price, int variable) {
  Scribe *scribe = scribe_of(stage);
  const int column = column_of(scribe, variable);
  const int n = scribe->model->states;
  if (scribe->action)
    scribe->cost += price * (column < 0   ? 1
                             : column < n ? scribe->state[column]
                                          : scribe->action[column - n]);
  if (!isfinite(price))
    object(scribe, "gave '%s' the price %g", name_of(scribe->model, column), price);
  else if (scribe->draft)
    *(column < 0 ? &scribe->draft->constant : &lp_draft_at(scribe->draft, column)->cost) +=
        scribe->factor * price;
}

static bool is_decision(Scribe *scribe, int variable, const char *function) {
  const bool sound = variable >= 0 && variable < scribe->model->actions;
  if (!sound)
    object(scribe, "called %s for what is no decision; use a row for an incoming stock,", function);
  return sound;
}

static void bounds(DdpStage *stage, int variable, double lowest, double highest) {
  Scribe *scribe = scribe_of(stage);
  if (!is_decision(scribe, variable, "ddp_bounds") || !scribe->lower)
    return;
  if (!(lowest < INFINITY && highest > -INFINITY))
    object(scribe, "gave '%s' the bounds %g to %g", scribe->model->action[variable].name, lowest,
           highest);
  scribe->lower[variable] = lowest;
  scribe->upper[variable] = highest;
}

static void whole(DdpStage *stage, int variable) {
  Scribe *scribe = scribe_of(stage);
  if (is_decision(scribe, variable, "ddp_whole") && scribe->draft)
    lp_draft_at(scribe->draft, scribe->model->states + variable)->whole = true;
}

G_GNUC_PRINTF(4, 0)
static int row(DdpStage *stage, double lowest, double highest, const char *name,
               va_list arguments) {
  Scribe *scribe = scribe_of(stage);
  const bool sound = lowest < INFINITY && highest > -INFINITY;
  if (scribe->draft && (!sound || (scribe->labels && scribe->labels->rows))) {
    char *text = name ? g_strdup_vprintf(name, arguments) : g_strdup_printf("%d", scribe->rows);
    if (!sound)
      object(scribe, "gave the row '%s' the limits %g to %g", text, lowest, highest);
    if (scribe->labels && scribe->labels->rows)
      g_ptr_array_add(scribe->labels->rows, text);
    else
      g_free(text);
  }
  if (scribe->rows == LIMIT_ROWS) {
    object(scribe, "made over %d rows", LIMIT_ROWS);
    return 0;
  }
  if (scribe->draft)
    lp_draft_row(scribe->draft, lowest, highest);
  return scribe->rows++;
}

static bool is_row(Scribe *scribe, int number) {
  if (number < 0 || number >= scribe->rows)
    object(scribe, "used %d as a row, which it has not made,", number);
  return number >= 0 && number < scribe->rows && scribe->draft;
}

static void add(DdpStage *stage, int number, double coefficient, int variable) {
  Scribe *scribe = scribe_of(stage);
  if (!is_row(scribe, number))
    return;
  const int column = column_of(scribe, variable);
  if (!isfinite(coefficient)) {
    object(scribe, "gave '%s' the coefficient %g", name_of(scribe->model, column), coefficient);
  } else if (column >= 0) {
    lp_draft_entry(scribe->draft, number, column, coefficient);
  } else {
    lp_draft_limits(scribe->draft, number)->floor -= coefficient;
    lp_draft_limits(scribe->draft, number)->ceiling -= coefficient;
  }
}

static void note(Scribe *scribe, Shown shown) {
  if (shown.series < 0 || shown.series >= (int)scribe->model->stated->series->len)
    object(scribe, "used %d as a series, which ddp_series never returned,", shown.series);
  else if (scribe->labels && scribe->labels->shown)
    g_array_append_val(scribe->labels->shown, shown);
}

static void show(DdpStage *stage, int series, double coefficient, int variable) {
  note(scribe_of(stage), (Shown){series, coefficient, column_of(scribe_of(stage), variable), -1});
}

static void show_price(DdpStage *stage, int series, int number) {
  if (is_row(scribe_of(stage), number))
    note(scribe_of(stage), (Shown){series, 1, -1, number});
}

static void dictate(Scribe *scribe, int t) {
  const Model *model = scribe->model;
  scribe->calls = (DdpStage){pay, bounds, whole, row, add, show, show_price};
  for (int j = 0; j < model->actions && scribe->lower; j++) {
    scribe->lower[j] = model->action[j].lowest;
    scribe->upper[j] = model->action[j].highest;
  }
  model->slots->stage(model->self, t, scribe->state, &scribe->calls);
  for (guint k = 0; k < model->stated->stocks->len && scribe->lower; k++) {
    const int j = g_array_index(model->stated->stocks, DdpStock, k).out;
    scribe->lower[j] = MAX(scribe->lower[j], model->action[j].lowest);
    scribe->upper[j] = MIN(scribe->upper[j], model->action[j].highest);
  }
}

void statement_draft(Oracle *oracle, int t, const double *state, LpDraft *draft,
                     const Labels *labels) {
  const Model *model = oracle->model;
  for (int i = 0; i < model->states; i++)
    lp_draft_column(draft, (LpColumn){0, state[i], state[i], false});
  for (int j = 0; j < model->actions; j++)
    lp_draft_column(draft, (LpColumn){.whole = model->action[j].integer});
  Scribe scribe = {.model = model,
                   .state = state,
                   .lower = oracle->region.lower,
                   .upper = oracle->region.upper,
                   .draft = draft,
                   .factor = model->factors[t],
                   .labels = labels};
  dictate(&scribe, t);
  for (int j = 0; j < model->actions; j++) {
    lp_draft_at(draft, model->states + j)->lower = scribe.lower[j];
    lp_draft_at(draft, model->states + j)->upper = scribe.upper[j];
  }
  oracle->work += 20.0 * (draft->triplets->len + draft->columns->len);
  if (scribe.problem)
    oracle_fault(oracle, &(CallSite){"stage", t, state, NULL, NULL}, "%s", scribe.problem);
  g_free(scribe.problem);
}

void statement_bounds(const void *self, int t, const double *state, double *lower, double *upper) {
  dictate(&(Scribe){.model = model_of(self), .state = state, .lower = lower, .upper = upper}, t);
}

double statement_cost(const void *self, int t, const double *state, const double *action,
                      G_GNUC_UNUSED const double *noise) {
  Scribe scribe = {.model = model_of(self), .state = state, .action = action};
  dictate(&scribe, t);
  return scribe.cost;
}
