/* Times the inner solver on a saved policy's paths, and prints each problem as JSON, so that
 * another solver can be given the same ones. Usage: inner-problems POLICY PATHS */
#include "inner/gradient.h"
#include "io/policy_file.h"
#include "numeric/least_squares.h"
#include "solve/search.h"

static json_t *solve_path(Worker *worker, const Value *value, int path) {
  const Model *model = value->model;
  const Policy policy = policy_greedy(value);
  const size_t size = at(model->horizon, walk_width(model));
  evaluator_draw_path(&worker->evaluator, random_key(PURPOSE_SIMULATE, path), 0, model->horizon);
  const double own = policy_follow(worker, &policy, 0, model->horizon, model->initial, NULL).steady;
  Watch watch = watch_start(0);
  const double least =
      search_inner(worker, &(Search){0, model->horizon, model->initial, 1, 0, INNER_NEWTON}).value;
  const double search_seconds = watch_seconds(&watch);

  Newton *newton = worker->chooser.newton;
  gradient_prices(&worker->evaluator, &newton->variables, &worker->policy, worker->prices);
  const Chain chain = gradient_chain(&worker->evaluator, worker->prices);
  const double start = chain_total(&chain, &worker->policy);
  watch = watch_start(0);
  walk_copy(&worker->inner, &worker->policy, 0);
  const double priced = newton_minimise(newton, &chain, &worker->inner, SEARCH_TOLERANCE);
  const double priced_seconds = watch_seconds(&watch);
  return json_pack("{s:o, s:o, s:{s:f, s:f}, s:{s:f, s:f}}", "points",
                   json_from_numbers(worker->policy.points, size), "prices",
                   json_from_numbers(worker->prices, size), "priced", "decrease", start - priced,
                   "seconds", priced_seconds, "search", "decrease", own - least, "seconds",
                   search_seconds);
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
  const Watch watch = watch_start(0);
  g_autoptr(Crew) crew = crew_new(saved->value->model, &settings, &watch);
  crew_use(crew, saved->value, ACCURACY_JUDGING);
  g_autoptr(json_t) problems = json_array();
  for (int path = 0; path < g_ascii_strtoll(argv[2], NULL, 10); path++)
    json_array_append_new(problems, solve_path(crew->workers[0], saved->value, path));
  if (crew_gather(crew, NULL, 0, 0, &error) && json_write(problems, "-", JSON_FOR_STORAGE, &error))
    return 0;
  g_printerr("%s\n", error->message);
  return 1;
}
