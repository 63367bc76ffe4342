/* A stated model with extreme constants: a big M, a price for "never", and a rare Markov node. */
#include <ddp_linear.h>

typedef struct Extremes {
  double most, never, chance;
  int made, on, missed, node;
} Extremes;

static const DdpParameter PARAMETERS[] = {
    DDP_NUMBER(Extremes, most, "100", 1, INFINITY, "that can be made"),
    DDP_NUMBER(Extremes, never, "100", 1, INFINITY, "the price of a missed unit"),
    DDP_NUMBER(Extremes, chance, "0.1", 0, 0.5, "of a failure, which costs 1 / chance"), DDP_END};

static bool setup(void *model, DdpSetup *setup) {
  Extremes *self = model;
  const double p = self->chance;
  setup->horizon = 2;
  self->made = ddp_variable(setup, "made", DDP_CONTINUOUS, 0, INFINITY);
  self->on = ddp_variable(setup, "on", DDP_INTEGER, 0, 1);
  self->missed = ddp_variable(setup, "missed", DDP_CONTINUOUS, 0, INFINITY);
  self->node = ddp_markov(setup, "node", 3, 0, (double[]){0.5, p, 0.5 - p, 1, 0, 0, 1, 0, 0});
  return true;
}

static void stage(const void *model, int t, const double *seen, DdpStage *stage) {
  (void)t;
  const Extremes *self = model;
  ddp_pay(stage, 1, self->made);
  ddp_pay(stage, 10, self->on);
  ddp_pay(stage, self->never, self->missed);
  ddp_pay(stage, seen[self->node] == 1 ? 1 / self->chance : 0, DDP_ONE);
  ddp_at_most(stage, DDP_SUM({1, self->made}, {-self->most, self->on}), 0, "machine");
  ddp_equal(stage, DDP_SUM({1, self->made}, {1, self->missed}), 3, "demand");
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,        .name = "extremes", .model_size = sizeof(Extremes), .parameters = PARAMETERS,
    .setup = setup, .stage = stage};
