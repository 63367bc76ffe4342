#include "runtime/ranks.h"

#include <stdlib.h>

#ifdef HAVE_MPI
#include <mpi.h>
#endif

static int rank = 0;
static int size = 1;
static Traffic traffic;
static gint64 loop_began;

int ranks_size(void) { return size; }

bool ranks_leads(void) { return rank == 0; }

Traffic ranks_traffic(void) { return traffic; }

static int first_task(int count, int of_rank) { return (int)((gint64)count * of_rank / size); }

Share ranks_share(int count) {
  loop_began = g_get_monotonic_time();
  return (Share){first_task(count, rank), first_task(count, rank + 1)};
}

/* MPI_Init costs a noticeable time even alone, so ask the launcher's environment first. srun sets
 * its count for independent tasks too; only a process manager makes them ranks. */
static bool launched_with_others(void) {
  const bool managed = g_getenv("PMIX_RANK") || g_getenv("PMI_RANK");
  const char *const counts[] = {g_getenv("OMPI_COMM_WORLD_SIZE"),
                                managed ? g_getenv("PMI_SIZE") : NULL,
                                managed ? g_getenv("SLURM_STEP_NUM_TASKS") : NULL};
  for (size_t i = 0; i < G_N_ELEMENTS(counts); i++)
    if (counts[i])
      return g_ascii_strtoll(counts[i], NULL, 10) > 1;
  return false;
}

#ifdef HAVE_MPI

static bool joined = false;

bool ranks_start(GError **error) {
  if (!launched_with_others())
    return true;
  int provided = 0;
  if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
    return fail_run(error, "MPI could not be started");
  joined = true;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return true;
}

void ranks_finish(void) {
  if (joined)
    MPI_Finalize();
}

static void time_loop(int count) {
  const double seconds = 1e-6 * (double)(g_get_monotonic_time() - loop_began);
  const Share share = ranks_share(count);
  traffic.loop_seconds += seconds;
  traffic.task_seconds += seconds / MAX(share.end - share.begin, 1);
}

void ranks_gather(double *rows, int count, size_t width) {
  if (size == 1 || width == 0)
    return;
  time_loop(count);
  g_autofree int *counts = g_new(int, size);
  g_autofree int *offsets = g_new(int, size);
  for (int r = 0; r < size; r++) {
    offsets[r] = first_task(count, r);
    counts[r] = first_task(count, r + 1) - offsets[r];
  }
  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous((int)width, MPI_DOUBLE, &row);
  MPI_Type_commit(&row);
  MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, rows, counts, offsets, row, MPI_COMM_WORLD);
  MPI_Type_free(&row);
  traffic.bytes += (double)(count - counts[rank]) * (double)width * sizeof *rows;
  traffic.calls++;
}

int ranks_least(int value) {
  if (size > 1) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    traffic.calls++;
  }
  return value;
}

bool ranks_any(bool flag) { return ranks_least(flag ? 0 : 1) == 0; }

bool ranks_agree(GError **error) {
  const int failed = ranks_least(*error ? rank : size);
  if (failed == size || size == 1)
    return failed == size;
  char message[4096] = "";
  int code = 0;
  if (*error) {
    g_strlcpy(message, (*error)->message, sizeof message);
    code = (*error)->code;
  }
  MPI_Bcast(&code, 1, MPI_INT, failed, MPI_COMM_WORLD);
  MPI_Bcast(message, sizeof message, MPI_CHAR, failed, MPI_COMM_WORLD);
  g_clear_error(error);
  g_set_error_literal(error, HOST_ERROR, code, message);
  return false;
}

#else

bool ranks_start(GError **error) {
  return !launched_with_others() ||
         fail_input(error, "started on several ranks, but this build has no MPI; install Open MPI "
                           "and configure with -Dmpi=enabled");
}

void ranks_finish(void) {}

void ranks_gather(G_GNUC_UNUSED double *rows, G_GNUC_UNUSED int count, G_GNUC_UNUSED size_t width) {
}

int ranks_least(int value) { return value; }

bool ranks_any(bool flag) { return flag; }

bool ranks_agree(GError **error) { return *error == NULL; }

#endif
