#include "fit/start.h"

#include "text/suggest.h"

bool start_find(const Model *model, const char *name, Start *start, GError **error) {
  const char *names[LIMIT_NAMES + 4] = {0};
  StartKind kinds[LIMIT_NAMES + 4] = {START_HEURISTIC};
  memcpy(names, model->heuristic_names, model->heuristics * sizeof *names);
  static const char *const own[] = {"backward", "lookahead", "lp"};
  for (int k = 0, count = model->heuristics; k < 3; k++) {
    if (!g_strv_contains(names, own[k])) {
      kinds[count] = (StartKind)(START_BACKWARD + k);
      names[count++] = own[k];
    }
  }
  const int found = name_find("start", name, names, error);
  if (found >= 0)
    *start = (Start){kinds[found], found};
  return found >= 0;
}
