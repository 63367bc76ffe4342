/* Trucks that age, and are serviced at a cost that one day's services share. With `uneven`, the
 * later ones cost more to run, so they are no longer interchangeable. */
#include <ddp.h>

typedef struct Fleet {
  int trucks;
  double uneven;
} Fleet;

static const DdpParameter parameters[] = {
    DDP_INT(Fleet, trucks, "6", 1, 40, "how many"),
    DDP_NUMBER(Fleet, uneven, "0", 0, 10, "rise of the running cost"), DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  setup->horizon = 6;
  for (int i = 0; i < ((const Fleet *)model)->trucks; i++) {
    ddp_state(setup, ddp_text(setup, "age_%d", i), DDP_INTEGER, i % 2);
    ddp_state_range(setup, i, 0, 2);
    ddp_action(setup, ddp_text(setup, "service_%d", i), DDP_INTEGER);
    ddp_noise(setup, ddp_text(setup, "wear_%d", i), ddp_table(2, (double[]){0, 1}, NULL));
  }
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t, (void)state;
  for (int i = 0; i < ((const Fleet *)model)->trucks; i++) {
    lower[i] = 0;
    upper[i] = 1;
  }
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  for (int i = 0; i < ((const Fleet *)model)->trucks; i++)
    next[i] = fmin((1 - action[i]) * state[i] + noise[i], 2);
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  (void)t, (void)noise;
  const Fleet *fleet = model;
  double total = 0;
  double services = 0;
  for (int i = 0; i < fleet->trucks; i++) {
    total += action[i] > 0 ? 3 : (1 + fleet->uneven * i) * state[i] * state[i];
    services += action[i];
  }
  return total + (services > 0 ? 9 : 0);
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "fleet",
                              .model_size = sizeof(Fleet),
                              .parameters = parameters,
                              .setup = setup_model,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
