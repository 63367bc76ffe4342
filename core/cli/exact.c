#include "exact/exact.h"
#include "cli/console.h"
#include "cli/request.h"
#include "exact/dual.h"
#include "io/result_json.h"
#include "model/remarks.h"
#include "model/tails.h"
#include "text/output.h"
#include "text/suggest.h"

typedef enum Method { METHOD_BACKWARD, METHOD_DUAL } Method;

static bool write_json(const Pool *pool, const Exact *exact, const char *path, GError **error) {
  const Model *model = pool->model;
  g_autoptr(json_t) root = result_json_head(model);
  json_t *action = json_object();
  for (int j = 0; j < model->actions; j++)
    json_object_set_new(action, model->action[j].name, json_from_number(exact->action[j]));
  json_object_update_new(
      root, json_pack("{s:o, s:o, s:i, s:o, s:f}", "value", json_from_number(exact->value),
                      "first_action", action, "state_count", exact->states, "dual_values",
                      exact->bounds ? json_from_numbers(&g_array_index(exact->bounds, double, 0),
                                                        exact->bounds->len)
                                    : json_null(),
                      "seconds", deadline_seconds(pool->deadline)));
  return !ranks_leads() || json_write(root, path, JSON_FOR_PEOPLE, error);
}

static bool write_text(const Pool *pool, const Exact *exact, GError **error) {
  g_autoptr(GString) text = g_string_new(NULL);
  for (guint k = 0; exact->bounds && k < exact->bounds->len; k++)
    g_string_append_printf(text, "dual iteration %u: %.10g\n", k + 1,
                           g_array_index(exact->bounds, double, k));
  g_autofree char *action = model_format_action(pool->model, exact->action);
  g_string_append_printf(
      text, "%s: the optimal expected %s is %.10g\nfirst action: %s\n%d states, %.2f s\n",
      pool->model->slots->name, pool->model->sign > 0 ? "cost" : "reward", exact->value + 0.0,
      action, exact->states, deadline_seconds(pool->deadline));
  model_append_remarks(pool->model, text);
  return console_print(text->str, error);
}

/* The heuristic that the dual iteration starts from, or -1 for none. */
static bool find_heuristic(const Model *model, const Settings *settings, Method method, int *which,
                           GError **error) {
  const bool named = !g_str_equal(settings->start, settings_default().start);
  if (named && method != METHOD_DUAL)
    return fail_input(error, "--start is for --method dual; backward induction needs none");
  *which = named ? name_find("heuristic", settings->start, model->heuristic_names, error) : -1;
  return !named || *which >= 0;
}

bool command_exact(Arguments *arguments, GError **error) {
  g_auto(Deadline) deadline = {0};
  console_watch(&deadline);
  g_autofree char *json = NULL;
  g_autofree char *method_name = NULL;
  const GOptionEntry own[] = {
      {"json", 0, 0, G_OPTION_ARG_FILENAME, &json, "Write the result as JSON", "FILE|-"},
      {"method", 0, 0, G_OPTION_ARG_FILENAME, &method_name,
       "Backward induction, or the exact dual iteration over every noise path", "backward|dual"},
      G_OPTION_ENTRY_NULL};
  const Usage usage = {"exact --plugin NAME|PATH",
                       "Finds the optimal value by enumerating every state.",
                       own,
                       true,
                       "seed threads start",
                       0};
  g_auto(Request) request = {0};
  Settings settings = settings_default();
  g_autoptr(Problem) problem = NULL;
  int method = METHOD_BACKWARD;
  int which = -1;
  if (request_parse(&request, &usage, arguments, error) &&
      request_settings(&request, &settings, error) &&
      (!method_name ||
       (method = name_find("method", method_name, (const char *const[]){"backward", "dual", NULL},
                           error)) >= 0) &&
      (!json || !ranks_leads() || output_check(json, error)) &&
      (problem = request_problem(&request, error)) && request_make(problem, error) &&
      tails_check(problem->model, problem->model->tail, error) &&
      (method == METHOD_DUAL || request_gives(&request, "start")))
    find_heuristic(problem->model, &settings, (Method)method, &which, error);
  if (!ranks_agree(error) || !problem)
    return false;
  g_autoptr(Pool) pool = pool_new(problem->model, &settings, &deadline);
  g_auto(Exact) exact = {0};
  if (!(method == METHOD_DUAL ? exact_dual(pool, which, &exact, error)
                              : exact_backward(pool, &exact, error)))
    return false;
  deadline_clear(&deadline);
  console_settle();
  return (!json || write_json(pool, &exact, json, error)) &&
         (g_strcmp0(json, "-") == 0 || write_text(pool, &exact, error));
}
