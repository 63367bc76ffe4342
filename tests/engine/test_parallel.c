/* Threads and ranks change no number. */
#include "support/host.h"

#define MAZE "--plugin $BUILD/tests/engine/maze.so --set poor=1 "
#define TANK "--plugin $BUILD/tests/engine/tank.so "
#define SMALL "--states 150 --paths 170 --gap 0 "
#define MPIRUN                                                                                     \
  "timeout 120 mpirun --allow-run-as-root --oversubscribe --bind-to none --host localhost:3 "      \
  "--mca mpi_yield_when_idle 1 "

static const char *const RUNS[] = {
    MAZE SMALL "--iterations 4",
    TANK SMALL "--iterations 4 --set sampled=1 --points 4 --fit before",
    "--plugin inventory --set lead_time=2 --set horizon=4 --set demand=poisson --start "
    "myopic " SMALL "--iterations 2 --certify linearised",
    TANK SMALL "--iterations 2 --set kinked=1",
    "--plugin $BUILD/tests/engine/dice.so",
    "--plugin inventory --set lead_time=2",
    "--plugin $BUILD/tests/engine/primer.so --paths 170 --gap 0 --iterations 2"};

static void check_threads(int first, int end) {
  for (int i = first; i < end; i++) {
    g_autoptr(json_t) alone = host_json("%s --threads 1", RUNS[i]);
    g_assert_true(json_is_object(json_object_get(alone, "certified")));
    for (int threads = 2; threads <= 3; threads++) {
      g_autoptr(json_t) shared = host_json("%s --threads %d", RUNS[i], threads);
      assert_same_results(alone, shared);
    }
  }
}

static void test_threads(void) { check_threads(0, 3); }

static void test_threads_with_correction(void) { check_threads(3, G_N_ELEMENTS(RUNS)); }

static bool has_mpi(void) {
#ifdef HAVE_MPI
  g_autofree char *launcher = g_find_program_in_path("mpirun");
  if (launcher)
    return true;
#endif
  g_test_skip("this build has no MPI, or mpirun is not installed");
  return false;
}

static json_t *ranks_json(int ranks, const char *arguments) {
  g_auto(Outcome) outcome =
      shell_run(MPIRUN "-n %d $HOST %s --threads 1 --json -", ranks, arguments);
  if (outcome.status != 0)
    g_error("%d ranks ended with status %d: %s", ranks, outcome.status, outcome.err);
  json_t *result = json_loads(outcome.out, 0, NULL);
  g_assert_nonnull(result);
  return result;
}

static void test_ranks(void) {
  for (size_t i = 0; i < G_N_ELEMENTS(RUNS) && has_mpi(); i++) {
    g_autoptr(json_t) alone = host_json("%s --threads 1", RUNS[i]);
    for (int ranks = i == 0 ? 1 : 2; ranks <= 3; ranks++) {
      g_autoptr(json_t) shared = ranks_json(ranks, RUNS[i]);
      assert_same_results(alone, shared);
    }
  }
}

static void test_error_on_one_rank(void) {
  if (!has_mpi())
    return;
  g_auto(Outcome) outcome =
      shell_run(MPIRUN "-n 2 $HOST " MAZE SMALL "--threads 1 : -n 1 $HOST " MAZE SMALL
                       "--threads 1 --set flaw=nan");
  g_test_message("status %d: %s", outcome.status, outcome.err);
  g_assert_cmpint(outcome.status, ==, 1);
  const char *message = strstr(outcome.err, "ddp-host: ");
  g_assert_nonnull(message);
  g_assert_nonnull(strstr(message, "cost"));
  g_assert_null(strstr(message + 1, "ddp-host: "));
  g_assert_cmpstr(outcome.out, ==, "");
}

static void test_resume_on_other_ranks(void) {
  if (!has_mpi())
    return;
  g_autofree char *path = scratch_path("checkpoint.json");
  g_autofree char *begin = g_strdup_printf(MAZE SMALL "--iterations 2 --checkpoint %s", path);
  g_autofree char *go_on = g_strdup_printf(MAZE "--resume %s --iterations 4", path);
  g_autoptr(json_t) whole = host_json("%s", RUNS[0]);
  g_autoptr(json_t) half = ranks_json(2, begin);
  g_autoptr(json_t) resumed = ranks_json(3, go_on);
  g_assert_cmpuint(json_array_size(json_object_get(half, "iterations")), <,
                   json_array_size(json_object_get(whole, "iterations")));
  assert_same_results(whole, resumed);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/parallel/quick/threads", test_threads);
  g_test_add_func("/parallel/slow/threads-with-tuning", test_threads_with_correction);
  g_test_add_func("/parallel/slow/ranks", test_ranks);
  g_test_add_func("/parallel/slow/error-on-one-rank", test_error_on_one_rank);
  g_test_add_func("/parallel/slow/resume-on-other-ranks", test_resume_on_other_ranks);
  return g_test_run();
}
