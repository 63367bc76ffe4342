#include "base/watch.h"

#include "base/team.h"

Watch watch_start(double limit) { return (Watch){g_get_monotonic_time(), limit, NULL, NULL}; }

double watch_seconds(const Watch *watch) {
  return (double)(g_get_monotonic_time() - watch->started) / G_USEC_PER_SEC;
}

bool watch_interrupted(const Watch *watch) {
  return team_any(watch->interrupted && *watch->interrupted);
}

bool watch_due(const Watch *watch, double share) {
  return team_any((watch->interrupted && *watch->interrupted) ||
                  (watch->limit > 0 && watch_seconds(watch) >= share * watch->limit));
}

void watch_show(const Watch *watch, const char *phase, double done) {
  if (watch->show)
    watch->show(phase, done);
}
