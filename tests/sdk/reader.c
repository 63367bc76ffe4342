/* One period, whose cost is made from all that its file parameters hold. */
#include <ddp.h>

typedef struct Model {
  DdpFile note;
  DdpMatrix prices;
  DdpMatrix extras;
} Model;

static const DdpParameter parameters[] = {
    DDP_FILE(Model, note, "each byte costs its value"),
    DDP_TABLE(Model, prices, "data", "b,*", 0, 100, "each number costs itself times its position"),
    DDP_TABLE(Model, extras, "data", "", 0, 100, "the same"), DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  const Model *m = model;
  setup->horizon = 1;
  ddp_state(setup, "x", DDP_INTEGER, 0);
  ddp_action(setup, "a", DDP_INTEGER);
  return m->note.bytes[m->note.size] == '\0' || ddp_fail(setup, "no zero follows the file");
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)model, (void)t, (void)state;
  lower[0] = upper[0] = 0;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)model, (void)t, (void)action, (void)noise;
  next[0] = state[0];
}

static double weigh(const DdpMatrix *table) {
  double total = 0;
  for (int k = 0; k < table->rows * table->columns; k++)
    total += (k + 1) * table->values[k];
  return total;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Model *m = model;
  (void)t, (void)state, (void)action, (void)noise;
  double total = weigh(&m->prices) + weigh(&m->extras);
  for (size_t k = 0; k < m->note.size; k++)
    total += (unsigned char)m->note.bytes[k];
  return total;
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "reader",
                              .model_size = sizeof(Model),
                              .parameters = parameters,
                              .setup = setup_model,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost};
