/* A table whose noise is too large to sum in every period.
 *
 * The table is exact for a model in which periods are alike and noises act apart. Its expectations
 * serve as control variates: the true model's are those plus a difference, which is sampled for
 * every state, action and period. Where every sampled difference is zero, so is each least
 * residual, and the inner problem's minimum is the table's value on any path. */
#include "bound/route.h"

static bool prepare(const Attempt *attempt, G_GNUC_UNUSED const Paths *pilot, GError **error) {
  Evaluator *evaluator = &attempt->pool->workers[0]->evaluator;
  if (evaluator->value->proof != PROOF_AUDITED)
    return fail_refused(error, "the value is not a table that passed its audit");
  attempt->measure->optimum = evaluate_w(evaluator, 0, evaluator->model->initial);
  return true;
}

const Route ROUTE_AUDIT = {.name = "audit",
                           .method = "an audited table",
                           .proof = "a table, and a sample of 256 outcomes for every state, action "
                                    "and period, at each of which the model agreed with it",
                           .needs = FACT(INTEGER_ACTIONS) | FACT(TABLED_NOISE) | FACT(VAST_NOISE),
                           .needs_words =
                               "integer actions, and finite noise with over 4,096 joint outcomes",
                           .trusts = FACT(LIKE_PERIODS),
                           .complete = true,
                           .prepare = prepare};
