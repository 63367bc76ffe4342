/* One small model behind tables of other versions and shapes, chosen by a macro.
 * It walks for `steps` periods at a cost of `toll` or more each; so the optimum is their product.
 */
#include <ddp.h>
#include <stdlib.h>

typedef struct Trajectory {
  int steps;
  double toll;
  DdpVector tolls;
  DdpMatrix grid;
  double D;
  double d;
} Trajectory;

static const DdpParameter parameters[] = {
    DDP_INT(Trajectory, steps, "3", 1, 10, "periods"),
    DDP_NUMBER(Trajectory, toll, "2", 0, 100, "of a step; # and ; are\nonly text here"),
    DDP_COLUMN(Trajectory, tolls, "header", 0, 100, "a further toll for each step"),
    DDP_MATRICES(Trajectory, grid, "1 2; 3 4 | 5 6; 7 8", 0, 100, NULL),
    DDP_NUMBER(Trajectory, D, "1", 0, 1, "differs from the next only in case"),
    DDP_NUMBER(Trajectory, d, "0", 0, 1, "see above"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  const Trajectory *trajectory = model;
#ifdef NEEDS_DATA
  if (trajectory->tolls.count < trajectory->steps)
    return ddp_fail(setup, "tolls needs a row for each step");
#endif
  setup->horizon = trajectory->steps;
  ddp_state(setup, "place", DDP_INTEGER, 0);
  ddp_action(setup, "stride", DDP_INTEGER);
#ifdef HOSTS_NAME
  ddp_heuristic(setup, "backward", "a name that the host has taken");
#endif
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = 0;
  upper[0] = 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t, (void)noise;
  next[0] = state[0] + action[0];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)state, (void)noise;
  const Trajectory *trajectory = model;
  return trajectory->toll + action[0] +
         (t < trajectory->tolls.count ? trajectory->tolls.values[t] : 0);
}

static double terminal_cost(const void *model, const double *state) {
  (void)model, (void)state;
  return 1000;
}

#ifdef HOSTS_NAME
static void heuristic(const void *model, int which, int t, const double *state, double *action,
                      double *scratch) {
  (void)model, (void)which, (void)t, (void)state, (void)scratch;
  action[0] = 0;
}
#define CUT sample_state
#endif

#ifdef LOAD_CRASH
__attribute__((constructor)) static void crash(void) { abort(); }
#endif

#ifdef LOAD_HANG
__attribute__((constructor)) static void hang(void) {
  static volatile bool forever = true;
  while (forever) {
  }
}
#endif

#ifdef UNRESOLVED
double defined_nowhere(void);
DDP_VISIBLE double calls_it(void);
double calls_it(void) { return defined_nowhere(); }
#endif

#ifdef NO_TABLE
#define ddp_plugin misspelt_plugin
#endif

#ifndef MAJOR
#define MAJOR DDP_ABI_MAJOR
#endif
#ifndef MINOR
#define MINOR DDP_ABI_MINOR
#endif
/* The first slot that the table is too short to hold. The terminal cost is a trap behind it. */
#ifndef CUT
#define CUT terminal_cost
#endif

const DdpPlugin ddp_plugin = {
    .abi_major = MAJOR,
    .abi_minor = MINOR,
    .size = offsetof(DdpPlugin, CUT),
    .parameter_size = sizeof(DdpParameter),
    .name = "walk",
    .summary = "A toll road",
    .model_size = sizeof(Trajectory),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .terminal_cost = terminal_cost,
#ifdef HOSTS_NAME
    .heuristic = heuristic,
#endif
};
