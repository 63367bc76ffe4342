/* The model itself, and its table. */
#include "inventory.h"

static const DdpParameter parameters[] = {
    DDP_INT(Inventory, lead_time, "4", 0, MAX_LEAD_TIME,
            "periods between an order and its arrival; 0 for before the period's demand"),
    DDP_INT(Inventory, horizon, "30", 1, 50000,
            "periods with an order; lead_time more are played out"),
    DDP_NUMBER(Inventory, holding, "1", 0, 1e100, "cost of a unit left at the end of a period"),
    DDP_NUMBER(Inventory, penalty, "9", 0, 1e100, "cost of a unit of lost demand"),
    DDP_NUMBER(Inventory, discount, "1", 0.001, 2, "value today of a cost one period later"),
    DDP_CHOICE(Inventory, demand, "geometric", "geometric|poisson|negative_binomial|history",
               "the law of each period's demand"),
    DDP_NUMBER(Inventory, mean, "4", 0, MAX_UNITS, "mean demand, unless it comes from a history"),
    DDP_NUMBER(Inventory, variance, "", 0, 1e20,
               "of negative_binomial demand; twice the mean if empty"),
    DDP_COUNTS(Inventory, history, "column", 0, MAX_UNITS, "past demands, each row equally likely"),
    DDP_INT(Inventory, season, "1", 1, 366,
            "period t draws from the history's rows t, t + season, ..."),
    DDP_VECTOR(Inventory, initial_state, "", 0, MAX_UNITS,
               "stock on hand, then the orders due in 1, 2, ... periods; empty for none"),
    DDP_NUMBER(Inventory, base_stock, "", 0, MAX_UNITS,
               "order-up-to level of the base_stock heuristic; the best one if empty"),
    DDP_CHOICE(Inventory, basis, "rich", "rich|paper",
               "every nested leftover and hinges, or the paper's few"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  Inventory *self = model;
  setup->horizon = self->horizon + self->lead_time;
  setup->discount = self->discount;
  setup->bounds_only_prune = true;
  if (self->initial_state.count > slot_count(self))
    return ddp_fail(setup, "initial_state has %d numbers, but lead_time %d has room for %d",
                    self->initial_state.count, self->lead_time, slot_count(self));
  if (!demand_setup(self, setup))
    return false;
  const char *unit = self->lot > 1 ? "_lots" : "";
  for (int slot = 0; slot < slot_count(self); slot++) {
    ddp_state(setup,
              slot == 0 ? ddp_text(setup, "stock%s", unit)
                        : ddp_text(setup, "due_%d%s", slot, unit),
              DDP_INTEGER, initial_amount(self, slot));
    ddp_state_range(setup, slot, 0, self->capacity);
  }
  ddp_action(setup, ddp_text(setup, "order%s", unit), DDP_INTEGER);
  ddp_component(setup, "holding");
  ddp_component(setup, "lost_sales");
  leftover_setup(self, setup);
  heuristics_setup(self, setup);
  return true;
}

/* An order in the last lead_time periods would never arrive. */
static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  const Inventory *self = model;
  const int *limits = demand_in(self, t)->limits;
  double room = t < self->horizon ? limits[self->lead_time] : 0;
  room -= self->lead_time == 0 ? state[0] : 0;
  double pipeline = 0;
  for (int slot = self->lead_time - 1; slot >= 0; slot--) {
    pipeline += state[slot];
    room = limits[slot] - pipeline < room ? limits[slot] - pipeline : room;
  }
  lower[0] = 0;
  upper[0] = room > 0 ? room : 0;
}

/* What can be sold in this period. */
static double on_hand(const Inventory *self, const double *state, const double *action) {
  return self->lead_time == 0 ? state[0] + action[0] : state[0];
}

static void move_on(const Inventory *self, const double *state, double order, double left,
                    double *next) {
  for (int slot = 1; slot < self->lead_time; slot++)
    next[slot - 1] = state[slot];
  next[slot_count(self) - 1] = self->lead_time > 0 ? order : 0;
  next[0] += left;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  (void)t;
  const double excess = on_hand(model, state, action) - in_lots(model, noise[0]);
  move_on(model, state, action[0], excess > 0 ? excess : 0, next);
}

static void cost_components(const void *model, int t, const double *state, const double *action,
                            const double *noise, double *parts) {
  (void)t;
  const Inventory *self = model;
  const double excess = on_hand(self, state, action) - in_lots(self, noise[0]);
  parts[0] = excess > 0 ? self->holding * excess : 0;
  parts[1] = excess < 0 ? -self->penalty * excess : 0;
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  double parts[2];
  cost_components(model, t, state, action, noise, parts);
  return parts[0] + parts[1];
}

static double expected_cost(const void *model, int t, const double *state, const double *action) {
  return period_cost(model, demand_in(model, t), (int)on_hand(model, state, action));
}

static int period_kind(const void *model, int t) {
  const Inventory *self = model;
  return 2 * (t % self->season) + (t >= self->horizon);
}

static int transitions(const void *model, int t, const double *state, const double *action,
                       double *next_states, double *probabilities) {
  const Inventory *self = model;
  const Demand *demand = demand_in(self, t);
  const int stock = (int)on_hand(self, state, action);
  const size_t width = (size_t)slot_count(self);
  double moved[MAX_LEAD_TIME] = {0};
  move_on(self, state, action[0], 0, moved);
  int count = 0;
  for (int sold = 0; sold <= stock && sold <= demand->highest; sold++) {
    const double probability = sold < stock ? demand->probability[sold] : demand->tail[sold];
    if (probability > 0) {
      next_states[count * width] = moved[0] + stock - sold;
      probabilities[count++] = probability;
    }
  }
  for (size_t slot = 1; slot < width; slot++)
    for (int k = 0; k < count; k++)
      next_states[k * width + slot] = moved[slot];
  return count;
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "inventory",
    .summary = "Ordering one item with a lead time, where unmet demand is lost",
    .version = 1,
    .model_size = sizeof(Inventory),
    .parameters = parameters,
    .setup = setup_model,
    .action_bounds = action_bounds,
    .dynamics = dynamics,
    .cost = cost,
    .cost_components = cost_components,
    .heuristic = heuristics_order,
    .sample_state = demand_sample_state,
    .basis = leftover_basis,
    .expected_cost = expected_cost,
    .digest = leftover_digest,
    .value = leftover_value,
    .continuation = leftover_continuation,
    .period_kind = period_kind,
    .transitions = transitions,
    .solve_linearised = linearised_minimum,
};
