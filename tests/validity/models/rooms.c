/* A finite problem with no structure: every move and cost is drawn on its own. The odd outcome
 * either costs much at once, or may lead to a cellar that costs much a period later. With a
 * windfall, every cost is a gain. */
#include "recursion.h"

enum { ROOMS = 6, DOORS = 3, EXIT = ROOMS - 2, CELLAR = ROOMS - 1, START = 1 };

typedef struct Door {
  int next[LUCK_OUTCOMES];
  double loss[LUCK_OUTCOMES];
} Door;

typedef struct Rooms {
  Frame frame;
  bool has_cellar, stops, is_category, has_ties, has_wide_costs;
  double never; /* the price of one door in some rooms, or 0 */
  int door_counts[ROOMS];
  Door doors[MAX_HORIZON][ROOMS][DOORS];
  double last_losses[ROOMS];
} Rooms;

static double draw_loss(Rooms *self, int room) {
  Frame *frame = &self->frame;
  const double side = frame->is_windfall ? -1 : 1;
  const double size = side * (self->has_cellar && room == CELLAR ? frame->luck.weight : 1);
  if (self->has_ties)
    return size * (1 + frame_below(frame, 2));
  return size * (self->has_wide_costs ? pow(10, frame_between(frame, -4, 5))
                                      : frame_between(frame, 1, 10));
}

static Door draw_door(Rooms *self, int room, bool is_first) {
  Frame *frame = &self->frame;
  Door door;
  const double price = is_first && self->door_counts[room] > 1 && room % 2 ? self->never : 0;
  for (int k = 0; k < LUCK_OUTCOMES; k++) {
    door.next[k] = frame_below(frame, self->has_cellar ? CELLAR : ROOMS);
    door.loss[k] = draw_loss(self, room);
  }
  if (!self->has_cellar)
    door.loss[LUCK_ODD] *= frame->luck.weight;
  else if (frame_below(frame, 4) > 0)
    door.next[LUCK_ODD] = CELLAR;
  for (int k = 0; k < LUCK_OUTCOMES; k++)
    door.loss[k] += price;
  return door;
}

static void build(Rooms *self) {
  Frame *frame = &self->frame;
  frame_start(frame, 4);
  frame_draw_luck(frame, 0.6);
  self->has_cellar = frame_has(frame, 0.5, "costs later");
  self->stops = frame_has(frame, 0.3, "stops");
  self->is_category = frame_has(frame, 0.3, "category");
  self->has_ties = frame_has(frame, 0.2, "ties");
  self->has_wide_costs = !self->has_ties && frame_has(frame, 0.3, "wide costs");
  self->never = frame_has(frame, 0.25, "big M") ? frame_huge(frame) : 0;
  const int fewest = frame_has(frame, 0.4, "forced") ? 1 : 2;
  for (int room = 0; room < ROOMS; room++) {
    self->door_counts[room] = fewest + frame_below(frame, DOORS + 1 - fewest);
    self->last_losses[room] = draw_loss(self, room);
    for (int t = 0; t < frame->horizon; t++)
      for (int door = 0; door < DOORS; door++)
        self->doors[t][room][door] = draw_door(self, room, door == 0);
  }
}

static bool setup(void *model, DdpSetup *setup) {
  Rooms *self = model;
  build(self);
  frame_declare(&self->frame, setup, self->is_category ? 1 : ROOMS, self->is_category ? 1 : 2);
  const int flags = DDP_INTEGER | (self->is_category ? DDP_CATEGORY : 0);
  ddp_state_range(setup, ddp_state(setup, "room", flags, START), 0, ROOMS - 1);
  ddp_action(setup, "door", DDP_INTEGER);
  frame_declare_luck(&self->frame, setup);
  return true;
}

static void action_bounds(const void *model, int t, const double *state, double *lower,
                          double *upper) {
  (void)t;
  const Rooms *self = model;
  lower[0] = 0;
  upper[0] = self->door_counts[(int)state[0]] - 1;
}

static void dynamics(const void *model, int t, const double *state, const double *action,
                     const double *noise, double *next) {
  const Rooms *self = model;
  const Door *door = &self->doors[t][(int)state[0]][(int)action[0]];
  next[0] = door->next[luck_outcome(&self->frame.luck, noise[0])];
}

static double cost(const void *model, int t, const double *state, const double *action,
                   const double *noise) {
  const Rooms *self = model;
  const Door *door = &self->doors[t][(int)state[0]][(int)action[0]];
  return frame_cost(&self->frame, door->loss[luck_outcome(&self->frame.luck, noise[0])]);
}

static double terminal_cost(const void *model, const double *state) {
  const Rooms *self = model;
  return frame_cost(&self->frame, self->last_losses[(int)state[0]]);
}

static bool finished(const void *model, int t, const double *state) {
  (void)t;
  const Rooms *self = model;
  return self->stops && state[0] == EXIT;
}

static void basis(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)scratch;
  for (int j = 0; j < count; j++)
    values[j] = j == 0 ? 1 : j == 1 ? state[0] / ROOMS : state[0] == j;
}

Known known_answer(int instance) {
  Rooms self = {.frame.instance = instance};
  build(&self);
  return frame_known(
      &self.frame, recursion_optimum(&self.frame, SEARCH_ALL, (double[]){START, 0}),
      self.frame.luck.law == LUCK_TABLE ? "auto lattice exhaustive" : "auto exhaustive",
      self.frame.luck.law == LUCK_TABLE
          ? "auto auto table table grid grid before before after after network_before"
          : "auto grid before after");
}

const DdpPlugin ddp_plugin = {DDP_ABI,
                              .name = "rooms",
                              .summary = "A wild finite problem",
                              .model_size = sizeof(Rooms),
                              .parameters = FRAME_PARAMETERS,
                              .setup = setup,
                              .action_bounds = action_bounds,
                              .dynamics = dynamics,
                              .cost = cost,
                              .terminal_cost = terminal_cost,
                              .finished = finished,
                              .basis = basis};
