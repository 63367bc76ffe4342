/* A plugin with its parameters set: the problem that the rest of the host works on.
 * It is immutable once made. Inside the host every problem is a minimisation in period-0 money. */
#pragma once

#include "base/arrays.h"
#include "base/stated_limits.h"
#include "model/noise.h"
#include "model/parameters.h"
#include "model/structure.h"

typedef struct Coordinate {
  const char *name;
  bool integer;
  bool exogenous;
  bool category;
  double lowest; /* a state's declared range, or the bounds of a stated variable */
  double highest;
  double scale; /* a typical size, for finite differences; always positive */
  bool loose;   /* an action whose bounds stand for no limit, and say nothing of its size */
} Coordinate;

/* The share of the mean cost that may lie beyond the reach of one noise. */
typedef struct Tail {
  double share;
  int noise;
  bool is_count;
} Tail;

typedef struct Stated Stated;

typedef struct Model {
  const Plugin *plugin;
  const DdpPlugin *slots;
  Parameters *parameters;
  void *self;     /* the plugin's struct */
  DdpSetup shape; /* as setup left it */

  int horizon;
  int states; /* coordinates */
  int actions;
  int noises;
  Coordinate state[LIMIT_STATES];
  Coordinate action[LIMIT_ACTIONS];
  const char *noise_names[LIMIT_NOISES + 1];
  double initial[LIMIT_STATES];

  int heuristics;
  const char *heuristic_names[LIMIT_NAMES + 1];
  const char *heuristic_help[LIMIT_NAMES];
  int components;
  const char *component_names[LIMIT_NAMES + 1];

  double sign;         /* -1 when the user maximises */
  double *factors;     /* sign x discount^t, for t = 0 ... horizon */
  const Noise **noise; /* by period */
  int uniforms;        /* the most that any period's draw takes */
  bool finite_noise;

  int endogenous; /* how many states actions can move */
  int endogenous_index[LIMIT_STATES];
  int exogenous;
  int exogenous_index[LIMIT_STATES];
  int continuous; /* how many actions are not integers */
  int continuous_index[LIMIT_ACTIONS];
  int cells;        /* combinations of category values */
  int basis_levels; /* of the plugin's basis; 0 if the host's is used */
  Stated *stated;   /* NULL unless the plugin states its stages */
  bool wide;        /* it is beyond the dense limits */
  bool sparse;      /* it is either, so its actions are found only by linear programming */
  Structure structure;
  Tail tail;
  /* While it is made: how late it is, as runtime/deadline.h counts. May be NULL. */
  const _Atomic double *clock;

  GPtrArray *memory; /* all that is freed with the model */
  GPtrArray *laws;
  GPtrArray *distinct_noises;
} Model;

/* Runs the plugin's setup and checks what it declares. The plugin and the parameters must outlive
 * the model, and the parameters must not change. Coordinates' scales are 1 until model_probe. */
Model *model_new(const Plugin *plugin, Parameters *parameters, GError **error);
/* The same, with unbounded counts cut at a tail of this chance. */
Model *model_new_cut(const Plugin *plugin, Parameters *parameters, double tail, GError **error);
void model_free(Model *model);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Model, model_free)

/* The host's own slots get only the plugin's struct, so the model's address stands before it. */
enum { SELF_OFFSET = 64 };
static inline const Model *model_of(const void *self) {
  return *(const Model *const *)((const char *)self - SELF_OFFSET);
}

/* The combination of category values that a state has. */
int model_cell(const Model *model, const double *state);

/* True if `state` is finite and within the declared ranges. */
bool model_holds(const Model *model, const double *state);

/* Why `state` is not one of the model's, as text to free; NULL if it is one. */
char *model_state_problem(const Model *model, const double *state);

/* "stock=3, order=1", to free. */
char *model_format_state(const Model *model, const double *state);
char *model_format_action(const Model *model, const double *action);
char *model_format_noise(const Model *model, const double *noise);

/* "myopic, base_stock", to free. */
char *model_list_heuristics(const Model *model);

static inline bool model_finished(const Model *model, int t, const double *state) {
  return model->slots->finished && model->slots->finished(model->self, t, state);
}
