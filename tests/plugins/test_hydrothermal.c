#include "support/host.h"

#include <math.h>

/* Region 0 has the water and no demand. Region 1 needs 10 a month, and has a plant of 4 at 10 and
 * deficit at 100. The way between them, through node 2, carries 8 at a price of 1. */
static char *write_system(void) {
  static const char *const files[][2] = {
      {"regions.csv", "name,storage,turbines,stored,inflow\nhills,20,20,7,3\ncoast,0,0,0,0\n"},
      {"plants.csv", "price,region,least,most\n10,1,0,4\n"},
      {"deficit.csv", "price,depth\n100,1\n"},
      {"demand.csv",
       "hills,coast\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n0,10\n"},
      {"links.csv", "from,to,most,price\n0,2,8,1\n2,1,9,0\n"},
      {"inflows.csv", "year,month,hills,coast\n2001,2,0,0\n2002,2,12,0\n"}};
  g_autofree char *path = NULL;
  for (size_t k = 0; k < G_N_ELEMENTS(files); k++) {
    g_free(path);
    path = scratch_file(files[k][0], files[k][1]);
  }
  return g_path_get_dirname(path);
}

static double month_cost(int water) {
  const int sent = MIN(water, 8);
  return sent + 10 * MIN(10 - sent, 4) + 100 * MAX(6 - sent, 0);
}

/* Every kink is at a whole number, so January's best release is one. */
static void test_two_months(void) {
  double optimum = INFINITY;
  for (int used = 0; used <= 8; used++)
    optimum =
        fmin(optimum, month_cost(used) + 0.9 * (month_cost(10 - used) + month_cost(22 - used)) / 2);
  g_autofree char *folder = write_system();
  g_autoptr(json_t) result = host_json(
      "--plugin hydrothermal --set 'data=%s' --set months=2 --set discount=0.9 --gap 0.01", folder);
  assert_brackets(result, optimum, 1e-6);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, 1e-3 * optimum);
}

static void test_no_links(void) {
  g_autofree char *folder = write_system();
  g_autofree char *links = scratch_file("none.csv", "from,to,most,price\n");
  g_autoptr(json_t) result = host_json(
      "--plugin hydrothermal --set 'data=%s' --set months=1 --set 'links=%s'", folder, links);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), month_cost(0), 1e-6);
}

static void test_refusals(void) {
  static const char *const cases[][3] = {
      {"regions", "storage,turbines,stored,inflow\n5,1,6,0\n5,1,1,0\n", "row 1: stored is 6"},
      {"regions", "storage,turbines,stored,inflow\n5,1,1,0\n", "demand has 2 columns"},
      {"demand", "a,b\n1,2\n", "demand has 1 rows"},
      {"plants", "region,least,most,price\n2,0,1,1\n", "there is no region 2"},
      {"plants", "region,least,most,price\n1,2,1,1\n", "least is 2"},
      {"links", "from,to,most,price\n0,1.5,1,1\n", "there is no node 1.5"},
      {"links", "from,to,most,price\n1,1,1,1\n", "to itself"},
      {"inflows", "month,year,a\n2,1,1\n", "inflows has 1 columns"},
      {"inflows", "month,year,a,b\n13,1,1,1\n", "there is no month 13"},
      {"inflows", "month,year,a,b\n3,1,1,1\n", "no row for month 2"}};
  g_autofree char *folder = write_system();
  for (size_t k = 0; k < G_N_ELEMENTS(cases); k++) {
    g_autofree char *path = scratch_file("faulty.csv", cases[k][1]);
    host_refuses(2, cases[k][2],
                 "--plugin hydrothermal --set 'data=%s' --set months=2 --set '%s=%s'", folder,
                 cases[k][0], path);
  }
  host_refuses(2, "more than its storage", "--plugin hydrothermal --set fill=3");
}

static void test_default(void) {
  g_autoptr(json_t) result = host_json("--plugin hydrothermal");
  g_assert_cmpfloat(json_at(result, "certified.gap"), <=, 0.02);
}

/* The optimum is the one that the msppy project publishes. */
static void test_brazil(void) {
  g_autofree char *folder = g_canonicalize_filename("../shared/data/brazil", SOURCE_ROOT);
  if (!g_file_test(folder, G_FILE_TEST_IS_DIR)) {
    g_test_skip("../shared/data/brazil is absent");
    return;
  }
  const double optimum = 782309.19;
  g_autoptr(json_t) result =
      host_json("--plugin hydrothermal --set 'data=%s' --set months=3 --gap 0.1", folder);
  assert_brackets(result, optimum, 1e-6);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), optimum, 2e-3 * optimum);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/hydrothermal/quick/two-months", test_two_months);
  g_test_add_func("/hydrothermal/quick/no-links", test_no_links);
  g_test_add_func("/hydrothermal/quick/refusals", test_refusals);
  g_test_add_func("/hydrothermal/slow/default", test_default);
  g_test_add_func("/hydrothermal/slow/brazil", test_brazil);
  return g_test_run();
}
