/* Linear stages against whole trees that GLPK solves. `-m thorough` tries many more. */
#include "bound/route.h"
#include "trial.h"
#include "yard.h"

typedef struct Hunt {
  const char *plugin;
  bool mixed;
  const char *route;
  double widest; /* gap, as a share of the optimum */
} Hunt;

static void check_instance(const Hunt *hunt, int instance) {
  Yard yard = {.instance = instance, .mixed = hunt->mixed};
  yard_fill(&yard);
  /* With foresight and no limit on stocks, a path's program may have no minimum. */
  if (!yard.bounded && g_str_equal(hunt->route, "path"))
    return;
  g_autoptr(Case) self = case_new(hunt->plugin, "instance=%d mixed=%d --certify=%s --paths=200",
                                  instance, hunt->mixed, hunt->route);
  g_autoptr(GError) error = NULL;
  g_auto(Result) result = {0};
  if (!case_solve(self, &result, &error) || result.uncertified) {
    g_test_message("instance %d: %s", instance, error ? error->message : result.uncertified);
    g_test_fail();
    return;
  }
  const double optimum = yard_optimum(instance, hunt->mixed);
  const Estimate bound = result.certified.value;
  const Estimate policy = result.policy;
  /* A few paths may miss the branches where the policy or the penalty is not yet perfect. */
  const double unseen = 1e-4 * fabs(optimum);
  const double rounding = g_str_equal(hunt->route, "cuts") ? 1e-9 * fabs(optimum) : unseen;
  if (!(bound.mean - 4 * bound.se <= optimum + rounding &&
        policy.mean + 4 * policy.se >= optimum - unseen &&
        policy.mean - bound.mean <= hunt->widest * fabs(optimum))) {
    g_test_message("instance %d: bound %.10g (%.2g), optimum %.10g, policy %.10g (%.2g)", instance,
                   bound.mean, bound.se, optimum, policy.mean, policy.se);
    g_test_fail();
  }
}

static void check_family(gconstpointer data) {
  const int count = g_test_thorough() ? 150 : 3;
  for (int instance = 0; instance < count; instance++)
    check_instance(data, instance);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_set_nonfatal_assertions();
  static const Hunt hunts[] = {
      {"yard_stated", false, "cuts", 1e-3}, {"yard_bare", false, "cuts", 1e-3},
      {"yard_stated", true, "cuts", 5e-3},  {"yard_bare", true, "cuts", 5e-3},
      {"yard_stated", false, "path", 0.1},  {"yard_bare", false, "path", 0.1},
      {"yard_stated", true, "path", 0.2},   {"yard_bare", true, "path", 0.2}};
  for (size_t k = 0; k < G_N_ELEMENTS(hunts); k++) {
    g_autofree char *path = g_strdup_printf("/linear/quick/%s/%s/%s", hunts[k].route,
                                            hunts[k].mixed ? "mixed" : "linear", hunts[k].plugin);
    g_test_add_data_func(path, &hunts[k], check_family);
  }
  return g_test_run();
}
