/* Times the inner solver on a saved policy's paths, and prints each problem as JSON, so that
 * another solver can be given the same ones. Usage: inner-problems POLICY PATHS */
#include "inner/gradient.h"
#include "io/policy_file.h"
#include "numeric/blas.h"
#include "policy/search.h"
#include "train/options.h"

static json_t *solve_path(Worker *worker, const Value *value, int path) {
  const Model *model = value->model;
  const Policy policy = policy_greedy(value);
  const size_t size = at(model->horizon, trajectory_width(model));
  evaluator_draw_path(&worker->evaluator, random_key(PURPOSE_SIMULATE, path), 0, model->horizon);
  const double own =
      policy_follow(worker, &policy, 0, model->horizon, model->initial, NULL).controlled;
  Deadline deadline = deadline_start(0);
  const double least =
      search_inner(worker, &(Search){0, model->horizon, model->initial, 1, 0, INNER_NEWTON}).value;
  const double search_seconds = deadline_seconds(&deadline);

  Newton *newton = worker->greedy.newton;
  gradient_prices(&worker->evaluator, &newton->variables, &worker->policy,
                  search_space(worker)->prices);
  const PathObjective objective =
      gradient_objective(&worker->evaluator, search_space(worker)->prices);
  const double start = objective_total(&objective, &worker->policy);
  deadline = deadline_start(0);
  trajectory_copy(&search_space(worker)->inner, &worker->policy, 0);
  const double priced =
      newton_minimise(newton, &objective, &search_space(worker)->inner, SEARCH_TOLERANCE);
  const double priced_seconds = deadline_seconds(&deadline);
  return json_pack("{s:o, s:o, s:{s:f, s:f}, s:{s:f, s:f}}", "points",
                   json_from_numbers(worker->policy.points, size), "prices",
                   json_from_numbers(search_space(worker)->prices, size), "priced", "decrease",
                   start - priced, "seconds", priced_seconds, "search", "decrease", own - least,
                   "seconds", search_seconds);
}

int main(int argc, char **argv) {
  numeric_init();
  g_autoptr(GError) error = NULL;
  g_autoptr(SavedPolicy) saved = argc == 3 ? policy_load(argv[1], NULL, &error) : NULL;
  if (!saved || saved->value->model->continuous == 0) {
    g_printerr("%s\n", error ? error->message
                             : "usage: inner-problems POLICY PATHS, for continuous actions");
    return 2;
  }
  Settings settings = settings_default();
  settings.threads = 1;
  Deadline deadline = deadline_start(0);
  g_autoptr(Pool) pool = pool_new(saved->value->model, &settings, &deadline);
  pool_use(pool, saved->value, ACCURACY_JUDGING);
  g_autoptr(json_t) problems = json_array();
  for (int path = 0; path < g_ascii_strtoll(argv[2], NULL, 10); path++)
    json_array_append_new(problems, solve_path(pool->workers[0], saved->value, path));
  if (pool_check(pool, &error) && json_write(problems, "-", JSON_FOR_STORAGE, &error))
    return 0;
  g_printerr("%s\n", error->message);
  return 1;
}
