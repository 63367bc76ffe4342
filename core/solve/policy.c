#include "solve/policy.h"

double policy_act(Worker *worker, const Policy *policy, int t, const double *state,
                  double *action) {
  Caller *caller = &worker->evaluator.call;
  if (!policy->value) {
    call_heuristic(caller, policy->heuristic, t, state, action);
    return NAN;
  }
  if (policy->value == worker->evaluator.value)
    return chooser_best(&worker->chooser, t, state, action);
  worker->actor.value = policy->value;
  const double estimate = chooser_best(&worker->actor_chooser, t, state, action);
  caller_check(&worker->actor.call, caller->fault ? NULL : &caller->fault);
  return estimate;
}

PathCost policy_follow(Worker *worker, const Policy *policy, int first, int end,
                       const double *state, double *residuals) {
  Evaluator *evaluator = &worker->evaluator;
  const Model *model = evaluator->model;
  Walk *walk = &worker->policy;
  PathCost cost = {0, 0, 0};
  doubles_copy(walk_state(walk, first), state, model->states);
  int t = first;
  for (; t < end && !model_finished(model, t, walk_state(walk, t)) && !evaluator->call.fault; t++) {
    const double *now = walk_state(walk, t);
    double *action = walk_action(walk, t);
    double q = policy_act(worker, policy, t, now, action);
    if (policy->value != evaluator->value || !chooser_is_exact(&worker->chooser, t))
      q = evaluate_q(evaluator, t, EXPECT_TO_JUDGE, now, action);
    const double residual = t > first ? q - evaluate_w(evaluator, t, now) : q;
    if (residuals && t > first)
      residuals[t] = residual;
    cost.steady += residual;
    cost.magnitude += fabs(q) + fabs(residual);
    cost.plain += call_cost(&evaluator->call, t, now, action, evaluator_noise(evaluator, t));
    call_step(&evaluator->call, t, now, action, evaluator_noise(evaluator, t),
              walk_state(walk, t + 1));
  }
  walk->end = t;
  if (t == model->horizon)
    cost.plain += call_terminal(&evaluator->call, walk_state(walk, t));
  return cost;
}
