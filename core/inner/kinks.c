#include "inner/kinks.h"

/* A smooth function bends this many times as much over a stencil this many times as wide. */
static const double WIDER = 8;
/* More bending than this share of the size, within one stencil, means that the scale is wrong. */
static const double STEEPEST = 1e-3;
/* For kinks_on_trajectory: as wide as a local method's last stencil, and a share of the size. */
static const double STALL_WIDTH = 1e-3;
static const double MARKED = 0.05;

typedef struct Site {
  const PathObjective *objective;
  const Variables *variables;
  int t;
  const double *point;
  double centre;
} Site;

/* The rise for each unit of `width`, when every variable moves by that times its direction. */
static double slope_along(const Site *site, const double *directions, double width) {
  const Variables *variables = site->variables;
  double moved[POINT_MAX_WIDTH];
  doubles_copy(moved, site->point, trajectory_width(site->objective->evaluator->model));
  for (int v = 0; v < variables->states + variables->actions; v++)
    moved[variables->index[v]] += width * directions[v] * variables->scale[v];
  return (objective_stage(site->objective, site->t, moved) - site->centre) / width;
}

/* How the slope changes across one variable's stencil, at two widths. A stencil that has room on
 * one side only gives its `side`, and the slopes toward it. */
typedef struct Bend {
  double change[2];
  double side;
  double slope[2];
} Bend;

static Bend measure_bend(const Site *site, const Room *room, int v, double width) {
  double directions[POINT_MAX_WIDTH] = {0};
  const bool central = MIN(room->below[v], room->above[v]) >= width;
  Bend bend = {.side = central ? 0 : room->above[v] >= room->below[v] ? 1 : -1};
  for (int k = 0; k < 2; k++) {
    const double step = k == 0 ? width : WIDER * width;
    directions[v] = central ? 1 : bend.side;
    bend.slope[k] = slope_along(site, directions, step);
    directions[v] = central ? -1 : 2 * bend.side;
    bend.change[k] = fabs(slope_along(site, directions, step) + (central ? 1 : -2) * bend.slope[k]);
  }
  return bend;
}

/* A change that does not shrink with the stencil is a kink. */
static double doubt_of(const double *changes, double size, double rounding) {
  const double expected = isfinite(changes[1]) ? changes[1] / WIDER : 0;
  const bool quadratic = fabs(changes[0] - expected) <= rounding + 0.05 * expected;
  const bool gentle = changes[0] <= MIN(rounding + 1.5 * expected, STEEPEST * size);
  return isfinite(changes[0]) && !quadratic && !gentle ? changes[0] : 0;
}

static double measure(const Site *site, const Room *room, double width, double *doubts) {
  const Variables *variables = site->variables;
  const int count = variables->states + variables->actions;
  const int from = site->t > site->objective->first ? 0 : variables->states;
  Bend bends[POINT_MAX_WIDTH];
  double sides[POINT_MAX_WIDTH] = {0};
  double defects[2] = {0, 0};
  double size = fabs(site->centre) + DBL_MIN;
  double magnitude = size;
  for (int v = from; v < count; v++) {
    bends[v] = measure_bend(site, room, v, width);
    const double slope = isfinite(bends[v].slope[0]) ? fabs(bends[v].slope[0]) : 0;
    size = MAX(size, slope);
    magnitude += slope * fabs(site->point[variables->index[v]]) / variables->scale[v];
    sides[v] = isfinite(bends[v].slope[1]) ? bends[v].side : 0;
    for (int k = 0; k < 2 && sides[v] != 0; k++)
      defects[k] += bends[v].slope[k];
  }
  /* In a corner each variable alone may look smooth. The slopes must also add up along the
   * diagonal. */
  for (int k = 0; k < 2 && largest_magnitude(sides, count) > 0; k++)
    defects[k] = fabs(defects[k] - slope_along(site, sides, k == 0 ? width : WIDER * width));
  const double rounding = 2e-14 * magnitude / width;
  doubles_zero(doubts, count);
  for (int v = from; v < count; v++)
    doubts[v] = doubt_of(bends[v].change, size, rounding) +
                (sides[v] != 0 ? doubt_of(defects, size, rounding) : 0);
  return largest_magnitude(doubts, count) / size;
}

double kinks_measure(const PathObjective *objective, const Variables *variables, int t,
                     const double *point, double width, double *doubts) {
  Oracle *oracle = &objective->evaluator->call;
  /* Stencils widen with a variable's distance from zero, as those of objective_differences do. */
  Variables widened = *variables;
  const int count = variables->states + variables->actions;
  for (int v = 0; v < count; v++)
    widened.scale[v] = MAX(variables->scale[v], 0.1 * fabs(point[variables->index[v]]));
  Room room;
  objective_room(objective, &widened, t, point, &room);
  const Site site = {objective, &widened, t, point, objective_stage(objective, t, point)};
  oracle->probing = true;
  const double share = measure(&site, &room, width, doubts);
  oracle->probing = false;
  for (int v = 0; v < count; v++)
    doubts[v] *= variables->scale[v] / widened.scale[v];
  return share;
}

bool kinks_on_trajectory(Evaluator *evaluator, const Variables *variables,
                         const Trajectory *trajectory) {
  const PathObjective cost = {.evaluator = evaluator,
                              .kind = OBJECTIVE_COST,
                              .expectation = EXPECT_TO_CHOOSE,
                              .end = evaluator->model->horizon};
  for (int t = 0; t < trajectory->end; t++) {
    double doubts[POINT_MAX_WIDTH];
    /* At a kink the doubt is the same at any width; on a steep curve it shrinks. */
    const double *point = trajectory_state(trajectory, t);
    const double wide = kinks_measure(&cost, variables, t, point, WIDER * STALL_WIDTH, doubts);
    if (wide > MARKED &&
        kinks_measure(&cost, variables, t, point, STALL_WIDTH, doubts) > MAX(MARKED, 0.5 * wide))
      return true;
  }
  return false;
}
