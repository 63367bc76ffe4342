#include "linear/stage.h"

#include "linear/bare_cost.h"
#include "linear/bare_limits.h"
#include "linear/links.h"
#include "model/statement.h"

/* A range of more scales than this stands for no limit. */
static const double WIDEST = 100;
static const double REACHES[] = {2, 2, 8, 64};

void reader_init(Reader *reader, Oracle *oracle, Store *store, const bool *moving) {
  const Model *model = oracle->model;
  const int width = model->states + model->actions;
  *reader = (Reader){.oracle = oracle,
                     .store = store,
                     .moving = moving,
                     .width = width,
                     .variables = g_new(int, width),
                     .scales = doubles_new(width)};
  for (int v = 0; v < width; v++) {
    const bool is_state = v < model->states;
    reader->scales[v] = (is_state ? model->state[v] : model->action[v - model->states]).scale;
    if (!is_state || moving[v])
      reader->variables[reader->count++] = v;
    reader->moving_states += is_state && moving[v];
  }
}

void reader_clear(Reader *reader) {
  g_free(reader->variables);
  g_free(reader->scales);
}

void reader_forget(Reader *reader) {
  reader->dynamics = (Sparse){0};
  reader->cost = NULL;
  reader->limits = NULL;
}

void reader_refuse(const Reader *reader, int t, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *problem = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  if (!reader->oracle->fault)
    fail_refused(&reader->oracle->fault, "the model %s, but %s in period %d",
                 reader->oracle->model->stated ? "states its stages"
                                               : "declares DDP_PIECEWISE_LINEAR",
                 problem, t);
}

/* Sums of many variables are all alike, unless the variables lean one way together. */
typedef struct Drawing {
  Random *random;
  double power;
  bool upward;
  double reach; /* in scales, where there is no limit; a scale is only a guess */
} Drawing;

static double draw_between(const Drawing *drawing, double lowest, double highest, double scale) {
  const double centre = CLAMP(0, lowest, highest);
  if (highest - lowest > WIDEST * scale) {
    lowest = MAX(lowest, centre - drawing->reach * scale);
    highest = MIN(highest, centre + drawing->reach * scale);
  }
  const double bulk = pow(random_uniform(drawing->random), drawing->power);
  const double share = 0.98 * bulk + 0.02 * random_uniform(drawing->random);
  return lowest +
         (highest > lowest ? highest - lowest : scale) * (drawing->upward ? 1 - share : share);
}

void reader_draw(const Reader *reader, const double *state, Random *random, double *point) {
  const Model *model = reader->oracle->model;
  const Region *region = &reader->oracle->region;
  const bool upward = random_uniform(random) < 0.5;
  const double power = 1 << random_below(random, 5);
  const Drawing drawing = {random, power, upward,
                           REACHES[random_below(random, G_N_ELEMENTS(REACHES))]};
  doubles_copy(point, state, model->states);
  for (int k = 0; k < reader->count; k++) {
    const int v = reader->variables[k];
    const int j = v - model->states;
    point[v] = j < 0
                   ? draw_between(&drawing, model->state[v].lowest, model->state[v].highest,
                                  reader->scales[v])
                   : draw_between(&drawing, region->lower[j], region->upper[j], reader->scales[v]);
  }
}

static void draft_bare(Reader *reader, const double *state, Rules rules, LinearStage *stage,
                       LpDraft *draft) {
  const Model *model = reader->oracle->model;
  const bool acts = stage->t < model->horizon;
  for (int i = 0; i < model->states; i++)
    lp_draft_column(draft, (LpColumn){0, state[i], state[i], false});
  for (int j = 0; j < model->actions; j++)
    lp_draft_column(draft, acts ? (LpColumn){0, -INFINITY, INFINITY, model->action[j].integer}
                                : (LpColumn){0});
  if (acts)
    stage->limits = bare_limits_draft(reader, stage->t, state, draft);
  for (int j = 0; j < model->actions && !acts; j++)
    reader->oracle->region.lower[j] = reader->oracle->region.upper[j] = 0;
  if (!reader->oracle->fault)
    stage->cost = bare_cost_draft(reader, stage->t, state, rules.cost, draft);
}

bool stage_read(Reader *reader, int t, const double *state, Rules rules, LinearStage *stage,
                GArray *outcomes) {
  Oracle *oracle = reader->oracle;
  const Model *model = oracle->model;
  g_autofree double *fixed = doubles_clone(state, model->states);
  for (int i = 0; i < model->states; i++)
    fixed[i] = reader->moving[i] ? model->initial[i] : fixed[i] + 0.0;
  *stage = (LinearStage){.t = t,
                         .state = store_keep(reader->store, fixed, model->states * sizeof *fixed),
                         .moving = reader->moving,
                         .future = -1,
                         .outcomes = rules.outcomes};
  g_auto(LpDraft) draft = lp_draft_new();
  if (model->stated && t < model->horizon)
    statement_draft(oracle, t, fixed, &draft, NULL);
  else
    draft_bare(reader, fixed, rules, stage, &draft);
  if (!oracle_stopped(oracle) && t + 1 < model->horizon + (model->slots->terminal_cost != NULL)) {
    links_draft(reader, rules.outcomes, stage, &draft, outcomes);
    stage->future = lp_draft_column(&draft, (LpColumn){1, -INFINITY, INFINITY, false});
  }
  if (oracle_stopped(oracle))
    return false;
  stage->lp = lp_keep(reader->store, &draft);
  oracle->work += 3000 + 100.0 * (draft.triplets->len + draft.columns->len);
  return true;
}

void outcome_follow(const Model *model, const Outcome *outcome, const double *links, double *next) {
  for (int i = 0; i < model->states; i++) {
    const Coordinate *coordinate = &model->state[i];
    next[i] = outcome->shift[i] + sparse_dot(sparse_row(&outcome->map, i), links);
    if (coordinate->integer && fabs(next[i] - round(next[i])) < 1e-6)
      next[i] = round(next[i]) + 0.0;
  }
}
