// A plugin in C++: each day, stock up to meet a demand of 0, 1, 2 or 3. Nothing keeps overnight.
#include <algorithm>
#include <array>
#include <ddp.h>

namespace {

struct Stand {
  int days;
  double shortage;
};

const DdpParameter parameters[] = {DDP_INT(Stand, days, "5", 1, 100, "periods"),
                                   DDP_NUMBER(Stand, shortage, "2", 0, 100, "for each lost sale"),
                                   DDP_END};

bool setup_model(void *model, DdpSetup *setup) {
  const std::array<double, 4> demands{0, 1, 2, 3};
  setup->horizon = static_cast<const Stand *>(model)->days;
  ddp_state(setup, "day", DDP_INTEGER | DDP_EXOGENOUS, 0);
  ddp_action(setup, "stock", DDP_INTEGER);
  ddp_noise(setup, "demand", ddp_table(demands.size(), demands.data(), nullptr));
  return true;
}

void action_bounds(const void *, int, const double *, double *lower, double *upper) {
  lower[0] = 0;
  upper[0] = 3;
}

void dynamics(const void *, int, const double *state, const double *, const double *,
              double *next) {
  next[0] = state[0] + 1;
}

double cost(const void *model, int, const double *, const double *action, const double *noise) {
  const double left = action[0] - noise[0];
  return std::max(left, -static_cast<const Stand *>(model)->shortage * left);
}

} // namespace

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "newsvendor",
    .model_size = sizeof(Stand),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
};
