#include "policy/policy.h"

/* For following one value's policy while another value judges it. */
typedef struct Actor {
  Evaluator evaluator;
  Greedy greedy;
} Actor;

static void *actor_new(Evaluator *judge) {
  Actor *actor = g_new(Actor, 1);
  evaluator_init(&actor->evaluator, judge->model);
  greedy_init(&actor->greedy, &actor->evaluator);
  return actor;
}

static void actor_free(void *state) {
  Actor *actor = state;
  greedy_clear(&actor->greedy);
  evaluator_clear(&actor->evaluator);
  g_free(actor);
}

double policy_act(Worker *worker, const Policy *policy, int t, const double *state,
                  double *action) {
  Oracle *oracle = &worker->evaluator.call;
  if (!policy->value) {
    call_heuristic(oracle, policy->heuristic, t, state, action);
    return NAN;
  }
  if (policy->value == worker->evaluator.value)
    return greedy_best(&worker->greedy, t, state, action);
  static const SpaceType type = {actor_new, actor_free};
  Actor *actor = evaluator_space(&worker->evaluator, &type);
  actor->evaluator.value = policy->value;
  oracle_limit(&actor->evaluator.call, oracle->clock, oracle->cutoff);
  const double estimate = greedy_best(&actor->greedy, t, state, action);
  oracle_check(&actor->evaluator.call, oracle->fault ? NULL : &oracle->fault);
  return estimate;
}

PathCost policy_follow(Worker *worker, const Policy *policy, int first, int end,
                       const double *state, double *residuals) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  Trajectory *trajectory = &worker->policy;
  PathCost cost = {0, 0, 0};
  doubles_copy(trajectory_state(trajectory, first), state, model->states);
  int t = first;
  for (; t < end && oracle_goes_on(&evaluator->call, t, trajectory_state(trajectory, t)); t++) {
    const double *now = trajectory_state(trajectory, t);
    double *action = trajectory_action(trajectory, t);
    double q = policy_act(worker, policy, t, now, action);
    if (policy->value != evaluator->value || !greedy_is_exact(&worker->greedy, t))
      q = evaluate_q(evaluator, t, EXPECT_TO_JUDGE, now, action);
    if (q == INFINITY && evaluator->value && evaluator->value->stages[t].count > 0 && first == 0)
      oracle_fault(&evaluator->call, &(CallSite){"cost", t, now, action, NULL},
                   "or 'terminal_cost' is infinite for the best action that was found, so the "
                   "policy has come to a dead end; give it a large finite penalty instead, or "
                   "bounds that keep clear of it,");
    const double residual = t > first ? q - evaluate_w(evaluator, t, now) : q;
    if (residuals && t > first)
      residuals[t] = residual;
    cost.controlled += residual;
    cost.magnitude += fabs(q) + fabs(residual);
    cost.crude += call_cost(&evaluator->call, t, now, action, evaluator_noise(evaluator, t));
    call_step(&evaluator->call, t, now, action, evaluator_noise(evaluator, t),
              trajectory_state(trajectory, t + 1));
  }
  trajectory->end = t;
  if (t == model->horizon)
    cost.crude += call_terminal(&evaluator->call, trajectory_state(trajectory, t));
  return cost;
}
