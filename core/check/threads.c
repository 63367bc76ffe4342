#include "check/threads.h"

#include "check/memory_hash.h"

enum { THREADS = 4 };

/* Seconds for which the threads run side by side. A slot that writes to a static variable may do
 * so under a lock, so that is no finding in itself; but it earns a much longer race. */
static const double SHORT_RACE = 0.002;
static const double LONG_RACE = 2;

typedef struct Race {
  const Model *model;
  Findings *findings;
  const GArray *replays;
  double seconds;
  atomic_int started;
  atomic_int done;
  atomic_int failed; /* the position of a call that went wrong, or -1 */
} Race;

static bool repeats(Harness *harness, const Replay *replay, Findings *findings) {
  Call call = replay->call;
  call.care = CARE_LIGHT;
  harness_call(harness, &call, 0);
  findings->beats++;
  return harness_fingerprint(harness, &call) == replay->fingerprint;
}

/* Every thread keeps calling until the last has had its turn, so that they do overlap. */
static gpointer run_race(gpointer data) {
  Race *race = data;
  Harness harness = {.model = race->model};
  const guint count = race->replays->len;
  const guint offset = (guint)race->started++ * count / THREADS;
  const gint64 end = g_get_monotonic_time() + (gint64)(race->seconds * G_USEC_PER_SEC);
  bool counted = false;
  while (race->done < THREADS && race->failed < 0) {
    for (guint k = offset; k < offset + count; k++)
      if (!repeats(&harness, &g_array_index(race->replays, Replay, k % count), race->findings))
        race->failed = (int)(k % count);
    if (!counted && g_get_monotonic_time() > end) {
      counted = true;
      race->done++;
    }
  }
  harness_clear(&harness);
  return NULL;
}

static void race_slot(Inspector *inspector, const GArray *replays, double seconds) {
  Race race = {inspector->model, inspector->findings, replays, seconds, 0, 0, -1};
  GThread *threads[THREADS];
  for (int i = 0; i < THREADS; i++) {
    threads[i] = g_thread_try_new("check", run_race, &race, NULL);
    race.done += !threads[i];
  }
  for (int i = 0; i < THREADS; i++)
    if (threads[i])
      g_thread_join(threads[i]);
  if (race.failed >= 0)
    inspector_find(inspector, FINDING_THREADS, &g_array_index(replays, Replay, race.failed).call,
                   "gave another result when called from several threads");
}

static void test_slot(Inspector *inspector, const GArray *replays) {
  const Model *model = inspector->model;
  const uint64_t statics = hash_statics(model);
  bool writes_statics = false;
  for (guint k = replays->len; k-- > 0;) {
    const Replay *replay = &g_array_index(replays, Replay, k);
    inputs_record(&inspector->findings->current, model, &replay->call);
    if (!repeats(&inspector->harness, replay, inspector->findings)) {
      inspector_find(inspector, FINDING_VARIES, &replay->call,
                     "gave another result for the same inputs after other calls");
      return;
    }
    writes_statics = writes_statics || hash_statics(model) != statics;
  }
  findings_enter(inspector->findings, PHASE_THREADS);
  inspector->findings->current.slot = g_array_index(replays, Replay, 0).call.slot;
  race_slot(inspector, replays, writes_statics ? LONG_RACE : SHORT_RACE);
  findings_enter(inspector->findings, PHASE_CALLS);
}

void test_threads(Inspector *inspector) {
  inspector_begin_stage(inspector);
  for (Slot slot = 0; slot < SLOT_COUNT && !inspector_due(inspector); slot++)
    if (inspector->replays[slot]->len > 0)
      test_slot(inspector, inspector->replays[slot]);
}
