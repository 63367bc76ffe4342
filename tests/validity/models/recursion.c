#include "recursion.h"

/* The bracket shrinks to 3e-8 of its width, and the error is of the order of its square. */
enum { GOLDEN_SECTIONS = 36, MAX_STATES = 2 };

typedef struct Node Node;
struct Node {
  const Frame *frame;
  double (*least)(const Node *node, double lower, double upper);
  int t;
  double state[MAX_STATES];
};

static double best_loss(const Node *node) {
  const Frame *frame = node->frame;
  if (ddp_plugin.finished && ddp_plugin.finished(frame, node->t, node->state))
    return 0;
  if (node->t == frame->horizon)
    return frame->sign * ddp_plugin.terminal_cost(frame, node->state);
  double lower = 0;
  double upper = 0;
  ddp_plugin.action_bounds(frame, node->t, node->state, &lower, &upper);
  if (ddp_plugin.constraints) {
    double coefficient = 0;
    double limit = 0;
    ddp_plugin.constraints(frame, node->t, node->state, &coefficient, &limit);
    upper = fmin(upper, limit / coefficient);
  }
  return node->least(node, lower, upper);
}

static double action_loss(const Node *node, double action) {
  const Frame *frame = node->frame;
  double mean = 0;
  for (int k = 0; k < LUCK_OUTCOMES; k++) {
    const double *noise = &frame->luck.noises[k];
    Node next = {frame, node->least, node->t + 1, {0}};
    ddp_plugin.dynamics(frame, node->t, node->state, &action, noise, next.state);
    const double cost = ddp_plugin.cost(frame, node->t, node->state, &action, noise);
    mean += frame->luck.chances[k] * (frame->sign * cost + frame->discount * best_loss(&next));
  }
  return mean;
}

static double least_of_all(const Node *node, double lower, double upper) {
  double least = INFINITY;
  for (int action = (int)lower; action <= upper; action++)
    least = fmin(least, action_loss(node, action));
  return least;
}

/* An action that some minimum of a convex loss does not exceed, found by doubling the step. */
static double bracket(const Node *node, double lower, double upper) {
  double previous = action_loss(node, lower);
  double step = 1;
  while (lower + step < upper) {
    const double loss = action_loss(node, lower + step);
    if (loss >= previous)
      return lower + step;
    previous = loss;
    step *= 2;
  }
  return upper;
}

static double least_of_kinked(const Node *node, double lower, double upper) {
  upper = bracket(node, lower, upper);
  while (lower < upper) {
    const double middle = floor((lower + upper) / 2);
    if (action_loss(node, middle + 1) < action_loss(node, middle))
      lower = middle + 1;
    else
      upper = middle;
  }
  return action_loss(node, lower);
}

static double least_of_smooth(const Node *node, double lower, double upper) {
  const double share = (3 - sqrt(5)) / 2;
  double near = lower;
  double far = bracket(node, lower, upper);
  const double at_ends = fmin(action_loss(node, near), action_loss(node, far));
  double middle = near + share * (far - near);
  double least = action_loss(node, middle);
  for (int k = 0; k < GOLDEN_SECTIONS && near != far; k++) {
    const double probe = middle + share * (far - middle);
    const double loss = action_loss(node, probe);
    if (loss < least) {
      near = middle;
      middle = probe;
      least = loss;
    } else {
      far = near;
      near = probe;
    }
  }
  return fmin(least, at_ends);
}

double recursion_optimum(const Frame *frame, Search search, const double *initial) {
  const Node root = {frame,
                     search == SEARCH_ALL      ? least_of_all
                     : search == SEARCH_KINKED ? least_of_kinked
                                               : least_of_smooth,
                     0,
                     {initial[0], initial[1]}};
  return frame->sign * best_loss(&root);
}
