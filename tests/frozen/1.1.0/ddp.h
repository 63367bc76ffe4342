/* ddp.h: describe a finite-horizon decision problem to ddp-host.
 * SPDX-License-Identifier: MIT
 *
 * In each period t = 0 ... horizon-1 the decision maker sees the state, picks an action, and then
 * the period's noise is drawn, independently of the past. The period costs cost(t, state, action,
 * noise) and leads to dynamics(t, state, action, noise). Whatever is seen before a decision, or is
 * correlated over time, belongs in the state.
 *
 * A plugin exports one table, `ddp_plugin`, and links against nothing of the host's. Four slots
 * are required: setup, action_bounds, dynamics and cost. `ddp-host check` tests them, and the
 * optional slots against them. A model whose periods are linear or mixed-integer programs can
 * state them as such instead: see ddp_linear.h.
 *
 * Rules for every slot:
 *   - `model` points to your own struct. The host allocates it, zeroes it and fills in the
 *     parameters. Only setup may write to it.
 *   - After setup, slots are called from many threads at once. The same inputs must give the same
 *     outputs. Never draw random numbers, print or exit.
 *   - The host owns every buffer; keep no pointer to one. Write every element of an output.
 *   - All quantities are doubles, integer ones too. Matrices are stored by rows.
 *   - `scratch` holds DdpSetup.scratch_size doubles, aligned to 64 bytes and private to the call.
 */
#ifndef DDP_H
#define DDP_H

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Another major version is refused. A minor version only appends enum values, and fields to
 * DdpPlugin, DdpParameter, DdpSetup, DdpHostCalls, DdpFit and DdpLaw, where only new kinds of law
 * use them. No other struct ever changes. Names with "private" are not for plugins. */
#define DDP_ABI_MAJOR 1
#define DDP_ABI_MINOR 1

#if defined(__GNUC__)
#define DDP_VISIBLE __attribute__((visibility("default")))
#define DDP_PRINTF(text, first) __attribute__((format(printf, text, first)))
#else
#define DDP_VISIBLE
#define DDP_PRINTF(text, first)
#endif

/* Put this on a hot function to compile it for several x86-64 levels, chosen at run time. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12 &&           \
    defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define DDP_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define DDP_VECTORISED
#endif

/* ---- Parameters ------------------------------------------------------------------------------
 * Declare each with a macro below and end the list with DDP_END. The field's name is the
 * parameter's name. Defaults are text, as a user would type them. The host parses a value, checks
 * every number in it against [lowest, highest], and stores it in the field before setup runs. */

typedef struct DdpVector {
  int count; /* 0 if left empty */
  const double *values;
} DdpVector;

typedef struct DdpMatrix {
  int rows; /* 0 if left empty */
  int columns;
  int layers;           /* 1, unless a DDP_MATRICES parameter was given several */
  const double *values; /* layer after layer */
} DdpMatrix;

typedef struct DdpFile {
  const char *name; /* as the user gave it; "" if none was given */
  size_t size;
  const char *bytes; /* followed by a zero byte */
} DdpFile;

typedef enum DdpParameterType {
  DDP_TYPE_INT = 1,  /* an int field */
  DDP_TYPE_NUMBER,   /* a double field; NAN if the default is "" and no value is given */
  DDP_TYPE_CHOICE,   /* an int or enum field: the position of the choice in "a|b|c" */
  DDP_TYPE_VECTOR,   /* a DdpVector field: "1 2 3" */
  DDP_TYPE_MATRIX,   /* a DdpMatrix field: "1 2; 3 4" */
  DDP_TYPE_MATRICES, /* a DdpMatrix field with one or more layers: "1 2; 3 4 | 5 6; 7 8" */
  DDP_TYPE_COLUMN,   /* a DdpVector field, read from one column of a CSV file */
  DDP_TYPE_TABLE,    /* a DdpMatrix field, read from several columns of a CSV file */
  DDP_TYPE_FILE      /* a DdpFile field: a whole file, unpacked if it is gzipped */
} DdpParameterType;

typedef struct DdpParameter {
  const char *name;
  DdpParameterType type;
  size_t offset;
  const char *fallback;
  double lowest;
  double highest;
  const char *detail; /* the choices, a column's picker, or a table's "folder:columns" */
  const char *help;   /* one line */
} DdpParameter;

/* clang-format off */
/* A field of the wrong type does not compile.
 * NOLINTBEGIN(bugprone-macro-parentheses): a type's name cannot stand in parentheses. */
#ifdef __cplusplus
#define DDP_PRIVATE_FIELD(Model, field, Type) \
  (offsetof(Model, field) + 0 * sizeof(*static_cast<Type *>(&static_cast<Model *>(nullptr)->field)))
#define DDP_PRIVATE_CHOICE(Model, field) \
  (offsetof(Model, field) + 0 * sizeof(char[sizeof(Model::field) == sizeof(int) && \
                                            !int(2 * double(decltype(Model::field)(0.5))) ? 1 : -1]))
#else
#define DDP_PRIVATE_FIELD(Model, field, Type) \
  _Generic(((Model *)0)->field, Type: offsetof(Model, field))
#define DDP_PRIVATE_CHOICE(Model, field) \
  _Generic(((Model *)0)->field, int: offsetof(Model, field), unsigned: offsetof(Model, field))
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

#define DDP_INT(Model, field, fallback, lowest, highest, help) \
  {#field, DDP_TYPE_INT, DDP_PRIVATE_FIELD(Model, field, int), \
   fallback, lowest, highest, NULL, help}
#define DDP_NUMBER(Model, field, fallback, lowest, highest, help) \
  {#field, DDP_TYPE_NUMBER, DDP_PRIVATE_FIELD(Model, field, double), \
   fallback, lowest, highest, NULL, help}
#define DDP_CHOICE(Model, field, fallback, choices, help) \
  {#field, DDP_TYPE_CHOICE, DDP_PRIVATE_CHOICE(Model, field), fallback, 0, 0, choices, help}
#define DDP_VECTOR(Model, field, fallback, lowest, highest, help) \
  {#field, DDP_TYPE_VECTOR, DDP_PRIVATE_FIELD(Model, field, DdpVector), \
   fallback, lowest, highest, NULL, help}
#define DDP_MATRIX(Model, field, fallback, lowest, highest, help) \
  {#field, DDP_TYPE_MATRIX, DDP_PRIVATE_FIELD(Model, field, DdpMatrix), \
   fallback, lowest, highest, NULL, help}
#define DDP_MATRICES(Model, field, fallback, lowest, highest, help) \
  {#field, DDP_TYPE_MATRICES, DDP_PRIVATE_FIELD(Model, field, DdpMatrix), \
   fallback, lowest, highest, NULL, help}
/* Gives users several parameters: FIELD names the file, and the one that you name in the string
 * `picker` its column; FIELD_rows, FIELD_where, FIELD_sheet and FIELD_unit refine that. Each
 * DDP_COLUMN of a model needs a picker of its own. DDP_COUNTS is the same for whole numbers. */
#define DDP_COUNTS(Model, field, picker, lowest, highest, help) \
  {#field, DDP_TYPE_COLUMN, DDP_PRIVATE_FIELD(Model, field, DdpVector), \
   "counts", lowest, highest, picker, help}
#define DDP_COLUMN(Model, field, picker, lowest, highest, help) \
  {#field, DDP_TYPE_COLUMN, DDP_PRIVATE_FIELD(Model, field, DdpVector), \
   "", lowest, highest, picker, help}
/* `columns` is a string of headers, such as "from,to,price". A last "*" stands for all the others,
 * in the file's order. FIELD names the file. Tables may share the parameter that you name in the
 * string `folder`, which makes FOLDER/FIELD.csv the default; "" offers none. Without a file the
 * matrix has no columns. */
#define DDP_TABLE(Model, field, folder, columns, lowest, highest, help) \
  {#field, DDP_TYPE_TABLE, DDP_PRIVATE_FIELD(Model, field, DdpMatrix), \
   "", lowest, highest, folder ":" columns, help}
#define DDP_FILE(Model, field, help) \
  {#field, DDP_TYPE_FILE, DDP_PRIVATE_FIELD(Model, field, DdpFile), "", 0, 0, NULL, help}
#define DDP_END {NULL, DDP_TYPE_INT, 0, NULL, 0, 0, NULL, NULL}
/* clang-format on */

/* ---- Noise -----------------------------------------------------------------------------------
 * Build a law with one of the functions below and pass it to ddp_noise, which copies its arrays.
 * Laws are independent of each other. Unbounded counts are cut where less than 1e-12 remains. */

typedef enum DdpLawKind {
  DDP_LAW_TABLE = 1,
  DDP_LAW_NORMAL,
  DDP_LAW_UNIFORM,
  DDP_LAW_POISSON,
  DDP_LAW_GEOMETRIC,
  DDP_LAW_NEGATIVE_BINOMIAL,
  DDP_LAW_FUNCTION
} DdpLawKind;

/* Turns independent uniform numbers in (0, 1) into one draw. */
typedef void (*DdpDraw)(const void *model, int t, const double *uniforms, double *noise);

typedef struct DdpLaw {
  DdpLawKind kind;
  int width;             /* how many noise coordinates it yields */
  int count;             /* outcomes of a table, or uniform numbers a function takes */
  double first, second;  /* the scalar arguments of the function that built it */
  const double *values;  /* outcomes or means */
  const double *weights; /* probabilities or covariance */
  DdpDraw draw;
} DdpLaw;

/* `count` outcomes of `width` numbers each. NULL probabilities make them equally likely. */
static inline DdpLaw ddp_joint_table(int count, int width, const double *values,
                                     const double *probabilities) {
  const DdpLaw law = {DDP_LAW_TABLE, width, count, 0, 0, values, probabilities, NULL};
  return law;
}

static inline DdpLaw ddp_table(int count, const double *values, const double *probabilities) {
  return ddp_joint_table(count, 1, values, probabilities);
}

static inline DdpLaw ddp_private_law(DdpLawKind kind, double first, double second) {
  const DdpLaw law = {kind, 1, 0, first, second, NULL, NULL, NULL};
  return law;
}

static inline DdpLaw ddp_normal(double mean, double deviation) {
  return ddp_private_law(DDP_LAW_NORMAL, mean, deviation);
}

/* NULL means are zero; a NULL covariance is the identity. A singular covariance is valid. */
static inline DdpLaw ddp_joint_normal(int width, const double *means, const double *covariance) {
  const DdpLaw law = {DDP_LAW_NORMAL, width, 0, 0, 1, means, covariance, NULL};
  return law;
}

static inline DdpLaw ddp_uniform(double lowest, double highest) {
  return ddp_private_law(DDP_LAW_UNIFORM, lowest, highest);
}

static inline DdpLaw ddp_poisson(double mean) { return ddp_private_law(DDP_LAW_POISSON, mean, 0); }

/* On 0, 1, 2, ... */
static inline DdpLaw ddp_geometric(double mean) {
  return ddp_private_law(DDP_LAW_GEOMETRIC, mean, 0);
}

/* The variance must exceed the mean. */
static inline DdpLaw ddp_negative_binomial(double mean, double variance) {
  return ddp_private_law(DDP_LAW_NEGATIVE_BINOMIAL, mean, variance);
}

static inline DdpLaw ddp_function(int uniforms, int width, DdpDraw draw) {
  const DdpLaw law = {DDP_LAW_FUNCTION, width, uniforms, 0, 0, NULL, NULL, draw};
  return law;
}

/* A finite law as the host holds it: outcomes of positive probability, in the order given. */
typedef struct DdpOutcomes {
  int count;
  const double *values; /* count x width */
  const double *probabilities;
} DdpOutcomes;

/* ---- Setup ---------------------------------------------------------------------------------- */

typedef enum DdpSense { DDP_MINIMISE, DDP_MAXIMISE /* `cost` then returns rewards */ } DdpSense;

/* Flags of a state coordinate, combined with |. An action is DDP_CONTINUOUS or DDP_INTEGER. */
enum {
  DDP_CONTINUOUS = 0,
  DDP_INTEGER = 1,
  /* Its next value depends only on the period, the noise and other exogenous coordinates. */
  DDP_EXOGENOUS = 2,
  /* An integer with a separate value function for each of its values: a regime, a mode, a level.
   * It needs ddp_state_range, and every value in that range must be legal in every period. */
  DDP_CATEGORY = 4
};

/* What lets the host certify a bound for continuous actions. Each property is meant for fixed
 * noise and exogenous coordinates; read "concave" for "convex" when maximising. The host
 * spot-checks it, and gives no certified bound where the check fails. */
typedef enum DdpStructure {
  DDP_GENERAL,
  /* Dynamics, bounds and constraint limits are affine in state and action. The total cost of a
   * path is differentiable and convex in its actions. */
  DDP_CONVEX,
  /* Dynamics are affine. Each period's cost, the terminal cost and lower bounds are maxima of
   * affine functions; upper bounds and constraint limits are minima of affine functions. All of
   * them keep that form outside the feasible region, where the host also evaluates them. */
  DDP_PIECEWISE_LINEAR
} DdpStructure;

enum { DDP_MAX_LEVELS = 8, DDP_EVERY_PERIOD = -1 };

typedef struct DdpSetup DdpSetup;
typedef struct DdpLinearCalls DdpLinearCalls; /* these two are in ddp_linear.h */
typedef struct DdpStage DdpStage;

/* Reach these through the ddp_ functions below. */
typedef struct DdpHostCalls {
  int (*state)(DdpSetup *setup, const char *name, int flags, double initial);
  void (*state_range)(DdpSetup *setup, int state, double lowest, double highest);
  int (*action)(DdpSetup *setup, const char *name, int flags);
  int (*noise)(DdpSetup *setup, const char *name, const DdpLaw *law);
  void (*noise_in_period)(DdpSetup *setup, int noise, int t, const DdpLaw *law);
  DdpOutcomes (*outcomes)(DdpSetup *setup, int noise, int t);
  int (*heuristic)(DdpSetup *setup, const char *name, const char *help);
  int (*component)(DdpSetup *setup, const char *name);
  void *(*allocate)(DdpSetup *setup, size_t count, size_t size);
  const char *(*format)(DdpSetup *setup, const char *text, va_list arguments);
  void (*fail)(DdpSetup *setup, const char *message);
  const DdpLinearCalls *linear;
} DdpHostCalls;

/* Valid during setup only. Set `horizon`; every other field has a default. */
struct DdpSetup {
  const DdpHostCalls *host;
  int horizon;          /* the number of decisions */
  DdpSense sense;       /* DDP_MINIMISE */
  double discount;      /* 1. The host multiplies period t's cost by discount^t */
  int constraint_count; /* rows that the `constraints` slot writes */
  /* action_bounds cuts off actions that are legal but never better, so heuristics may exceed it. */
  bool bounds_only_prune;

  DdpStructure structure;
  const char *why_general; /* shown when these parameters leave the bound uncertified */
  /* For DDP_CONVEX with unbounded actions: no eigenvalue of the Hessian of a path's discounted
   * cost in its actions is smaller than this. */
  double curvature;

  /* Sizes of your basis, ascending, each a prefix of the next. The host moves up while the gap is
   * wide. All zero selects the host's own basis. */
  int basis_sizes[DDP_MAX_LEVELS];
  /* Fit the value just after the decision, and take the best action's. Suits stopping and
   * switching, where the value before it has a kink. Needs integer actions. The basis then sees
   * the exogenous coordinates as they are, and the others as they would be after typical noise. */
  bool basis_after_decision;
  /* If positive: cost, and terminal_cost and your basis at the next state, are polynomials of at
   * most this degree in the noise, so Gauss quadrature is exact for normal and uniform laws. The
   * host does not use it with categories, stopping, or a value fitted after the decision. */
  int noise_degree;
  size_t scratch_size; /* in doubles */
  size_t memo_size;    /* in doubles; see `digest` */

  /* Your model's defaults for the options of the same names; 0 leaves them to the host. */
  double suggested_gap; /* percent */
  int suggested_states;
  int suggested_paths;
  int suggested_points;

  /* A sentence that is shown with every result, such as the unit that setup chose for a state. */
  const char *remark;
  /* Set this if the model is only near the problem that the parameters state, as when setup has
   * rounded them. It follows the word "because". The host then gives no bound of any kind. */
  const char *why_approximate;
  /* The columns that `noise_from_record` reads, such as "rain,snow". */
  const char *record_names;
};

/* Each of these appends a coordinate and returns its index. Names are copied. Those of states and
 * actions must differ from each other and from "period" in more than letter case. */
static inline int ddp_state(DdpSetup *setup, const char *name, int flags, double initial) {
  return setup->host->state(setup, name, flags, initial);
}

static inline int ddp_action(DdpSetup *setup, const char *name, int flags) {
  return setup->host->action(setup, name, flags);
}

/* A joint law takes names such as "wind,sun", or one name, which is numbered name_1, name_2, ... */
static inline int ddp_noise(DdpSetup *setup, const char *name, DdpLaw law) {
  return setup->host->noise(setup, name, &law);
}

/* The values a state coordinate can take. The host passes no state outside them. */
static inline void ddp_state_range(DdpSetup *setup, int state, double lowest, double highest) {
  setup->host->state_range(setup, state, lowest, highest);
}

/* Replaces, in period t, the law that ddp_noise gave. Set the horizon first. */
static inline void ddp_noise_in_period(DdpSetup *setup, int noise, int t, DdpLaw law) {
  setup->host->noise_in_period(setup, noise, t, &law);
}

/* The table behind a finite law in period t or DDP_EVERY_PERIOD; count is 0 for any other law, or
 * if the law was refused. It lives as long as the model. */
static inline DdpOutcomes ddp_outcomes(DdpSetup *setup, int noise, int t) {
  return setup->host->outcomes(setup, noise, t);
}

/* Names a policy of the `heuristic` slot, and returns the `which` it will be called with. The
 * names "backward", "lp", "none" and "policy" are the host's. */
static inline int ddp_heuristic(DdpSetup *setup, const char *name, const char *help) {
  return setup->host->heuristic(setup, name, help);
}

/* Names the next part that `cost_components` writes. */
static inline int ddp_component(DdpSetup *setup, const char *name) {
  return setup->host->component(setup, name);
}

/* Zeroed memory that the host frees with the model. NULL if too large: then return false. */
static inline void *ddp_allocate(DdpSetup *setup, size_t count, size_t size) {
  return setup->host->allocate(setup, count, size);
}

static inline double *ddp_doubles(DdpSetup *setup, size_t count) {
  return (double *)ddp_allocate(setup, count, sizeof(double));
}

/* Formatted text that lives as long as the model, such as ddp_text(setup, "price_%d", i). */
DDP_PRINTF(2, 3) static inline const char *ddp_text(DdpSetup *setup, const char *text, ...) {
  va_list arguments;
  va_start(arguments, text);
  const char *result = setup->host->format(setup, text, arguments);
  va_end(arguments);
  return result;
}

/* Refuses the parameters: `return ddp_fail(setup, "capacity must exceed %g", x);`. */
DDP_PRINTF(2, 3) static inline bool ddp_fail(DdpSetup *setup, const char *text, ...) {
  va_list arguments;
  va_start(arguments, text);
  setup->host->fail(setup, setup->host->format(setup, text, arguments));
  va_end(arguments);
  return false;
}

/* ---- Arguments of the optional slots -------------------------------------------------------- */

/* One period's fitted value function: W(x) = sum of weights[j] * basis(x)[j]. With categories,
 * there are `count` weights for each combination of their values, the last category running
 * fastest. Treat weights as plain numbers: the host has folded sign and discount into them. */
typedef struct DdpFit {
  int count;
  const double *weights;
  const double *memo; /* what `digest` made of them */
} DdpFit;

/* One period of the problem that `solve_linearised` minimises. */
typedef struct DdpLinearPeriod {
  double cost_factor;   /* sign and discount */
  DdpOutcomes outcomes; /* the period's whole noise vector */
  int realised;         /* the outcome on this path */
  const double *slopes; /* outcomes x states: the price of the next state under each outcome */
} DdpLinearPeriod;

/* ---- The table ------------------------------------------------------------------------------ */

typedef struct DdpPlugin {
  /* Filled in by DDP_ABI. */
  uint32_t abi_major;
  uint32_t abi_minor;
  uint32_t size;
  uint32_t parameter_size;

  const char *name;    /* letters, digits, - and _ */
  const char *summary; /* one line */
  int version;         /* raise it when saved policies would no longer mean the same */
  size_t model_size;   /* sizeof your struct; 0 if you need none */
  const DdpParameter *parameters;

  /* -- Required -- */

  /* Declares the horizon, states, actions and noise. Returns false after ddp_fail. */
  bool (*setup)(void *model, DdpSetup *setup);
  /* Both ends are allowed. A continuous action may have -INFINITY or INFINITY. */
  void (*action_bounds)(const void *model, int t, const double *state, double *lower,
                        double *upper);
  void (*dynamics)(const void *model, int t, const double *state, const double *action,
                   const double *noise, double *next);
  /* INFINITY, or -INFINITY for a reward, means "never choose this". NaN is an error. */
  double (*cost)(const void *model, int t, const double *state, const double *action,
                 const double *noise);

  /* -- More of the problem -- */

  /* The cost of the state after the last period. Default: 0. */
  double (*terminal_cost)(const void *model, const double *state);
  /* Joint limits: for each row, sum over j of coefficients[row * actions + j] * action[j] is at
   * most limits[row]. The coefficients arrive zeroed. Write an equation as two rows. Some action
   * must always be feasible. */
  void (*constraints)(const void *model, int t, const double *state, double *coefficients,
                      double *limits);
  /* True once the process has stopped: no later cost arises, not even the terminal one. A model
   * that stops is not convex, so its `structure` certifies nothing. */
  bool (*finished)(const void *model, int t, const double *state);
  /* The named parts of `cost`; they add up to it. */
  void (*cost_components)(const void *model, int t, const double *state, const double *action,
                          const double *noise, double *parts);
  /* A named policy to start from or compare with. The host moves its action into the feasible
   * set. */
  void (*heuristic)(const void *model, int which, int t, const double *state, double *action,
                    double *scratch);

  /* -- A tighter gap -- */

  /* Spreads states over all that a sensible policy could reach, from one uniform number for each
   * state coordinate. Default: paths of random feasible actions. */
  void (*sample_state)(const void *model, int t, const double *uniforms, double *state);
  /* The first `count` functions that period t's value is fitted with; t runs up to the horizon.
   * Include a constant. */
  void (*basis)(const void *model, int t, const double *state, int count, double *values,
                double *scratch);

  /* -- Closed forms. They must be exact; the host fails a run that shows otherwise. Here and in
   *    `continuation`, a finished next state counts as 0. -- */

  /* The mean of `cost` over the period's noise. */
  double (*expected_cost)(const void *model, int t, const double *state, const double *action);
  /* The mean of period t+1's basis at the next state, whose categories must not depend on the
   * noise. */
  void (*expected_basis)(const void *model, int t, const double *state, const double *action,
                         int count, double *values, double *scratch);
  /* The weights that make the basis at the horizon equal terminal_cost; they arrive zeroed.
   * Without this, the host takes the last period's expectation itself. */
  void (*terminal_weights)(const void *model, int count, double *weights);

  /* -- Speed. A gradient has an element for each state, then for each action if the function has
   *    one. Elements for exogenous coordinates are ignored. -- */

  /* Does the work that depends only on the weights and the exogenous coordinates of `state`. If
   * `ahead`, the weights are period t+1's and the memo is for continuation and its gradient in
   * period t; otherwise they are period t's and it is for `value`. fit->memo is NULL here. */
  void (*digest)(const void *model, int t, bool ahead, const DdpFit *fit, const double *state,
                 double *memo, double *scratch);
  /* W_t(state). */
  double (*value)(const void *model, int t, const DdpFit *fit, const double *state,
                  double *scratch);
  /* The mean of W_{t+1} at the next state, for `count` actions at once. Most time is spent here. */
  void (*continuation)(const void *model, int t, const DdpFit *fit, const double *state, int count,
                       const double *actions, double *values, double *scratch);
  /* Each returns what its namesake returns, and writes the gradient. Give all three or none;
   * a model without a basis gives only the last. Default: finite differences. */
  double (*value_gradient)(const void *model, int t, const DdpFit *fit, const double *state,
                           double *gradient, double *scratch);
  double (*continuation_gradient)(const void *model, int t, const DdpFit *fit, const double *state,
                                  const double *action, double *gradient, double *scratch);
  double (*expected_cost_gradient)(const void *model, int t, const double *state,
                                   const double *action, double *gradient);
  /* Periods with the same kind (0 or more) have the same bounds, constraints, dynamics, cost,
   * noise and `finished`, so enumeration can share its work. */
  int (*period_kind)(const void *model, int t);
  /* For finite noise: writes the distinct next states and their probabilities, and returns how
   * many; never more than the noise has outcomes. Needs expected_cost. */
  int (*transitions)(const void *model, int t, const double *state, const double *action,
                     double *next_states, double *probabilities);

  /* -- Inner problems -- */

  /* The DC decomposition for `--inner dc`. Period t's penalty is the continuation (under
   * `expected`) less W_{t+1} at the next state that `noise` gives (under `realised`). Writes it as
   * parts[0] - parts[1], both convex in state and action, and the gradient of parts[1]. Default: a
   * proximal term. */
  void (*split_penalty)(const void *model, int t, const DdpFit *expected, const DdpFit *realised,
                        const double *state, const double *action, const double *noise,
                        double *parts, double *gradient, double *scratch);
  /* For finite noise and integer actions. Returns the minimum, or a number proven not to exceed
   * it, over all action sequences from the initial state along the realised outcomes, of
   *
   *   sum over t of [ mean over outcomes k of (cost_factor * cost(k) + slopes[k] . dynamics(k))
   *                   - slopes[realised] . dynamics(realised) ]  +  terminal_factor * terminal_cost
   *
   * where cost(k) and dynamics(k) are taken at period t's state and action. With it the host
   * certifies problems too large to enumerate; it cross-checks the result by its own search. */
  double (*solve_linearised)(const void *model, const DdpLinearPeriod *periods,
                             double terminal_factor, double *scratch);

  /* -- In place of action_bounds, dynamics and cost: see ddp_linear.h. `seen` is the state, of
   * which a stage may read only the exogenous coordinates. -- */
  void (*stage)(const void *model, int t, const double *seen, DdpStage *stage);

  /* -- Backtests -- */

  /* Turns what users record of period t, one number for each of DdpSetup.record_names, into that
   * period's noise. Write NAN if no noise gives this record. Exogenous states need no such slot. */
  void (*noise_from_record)(const void *model, int t, const double *record, double *noise);
} DdpPlugin;

/* Define the table as:  const DdpPlugin ddp_plugin = {DDP_ABI, .name = "mine", ...};
 * C++ wants the slots in the order above. */
DDP_VISIBLE extern const DdpPlugin ddp_plugin;

#define DDP_ABI                                                                                    \
  .abi_major = DDP_ABI_MAJOR, .abi_minor = DDP_ABI_MINOR, .size = sizeof(DdpPlugin),               \
  .parameter_size = sizeof(DdpParameter)

#ifdef __cplusplus
}
#endif

#endif
