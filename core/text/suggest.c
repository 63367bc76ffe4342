#include "text/suggest.h"

#include "text/spaces.h"

#include <string.h>

enum { LONGEST_COMPARED = 64, MOST_LISTED = 40 };

char *name_canonical(const char *name) {
  g_autofree char *valid = g_utf8_make_valid(name, -1);
  g_autofree char *folded = g_utf8_casefold(spaces_trim(valid), -1);
  char *composed = g_utf8_normalize(folded, -1, G_NORMALIZE_ALL_COMPOSE);
  return g_strdelimit(composed, "- \t\n", '_');
}

bool names_match(const char *first, const char *second) {
  g_autofree char *one = name_canonical(first);
  g_autofree char *other = name_canonical(second);
  return strcmp(one, other) == 0;
}

/* Insertions, deletions, replacements and swaps of neighbours that turn one into the other. */
static int edit_distance(const char *first, const char *second) {
  const int rows = (int)strnlen(first, LONGEST_COMPARED);
  const int columns = (int)strnlen(second, LONGEST_COMPARED);
  int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
  for (int i = 0; i <= rows; i++)
    cost[i][0] = i;
  for (int j = 0; j <= columns; j++)
    cost[0][j] = j;
  for (int i = 1; i <= rows; i++) {
    for (int j = 1; j <= columns; j++) {
      int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
      best = MIN(best, cost[i - 1][j - 1] + (first[i - 1] != second[j - 1]));
      if (i > 1 && j > 1 && first[i - 1] == second[j - 2] && first[i - 2] == second[j - 1])
        best = MIN(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  }
  return cost[rows][columns];
}

/* The known name within a slip for every three letters, or that `name` begins; else NULL. */
static const char *nearest(const char *name, const char *const *known) {
  g_autofree char *typed = name_canonical(name);
  const int allowed = (int)strnlen(typed, LONGEST_COMPARED) / 3;
  const char *best = NULL;
  int least = allowed + 1;
  for (; *known; known++) {
    g_autofree char *candidate = name_canonical(*known);
    int distance = edit_distance(typed, candidate);
    if (allowed > 0 && g_str_has_prefix(candidate, typed))
      distance = MIN(distance, allowed);
    if (distance < least) {
      least = distance;
      best = *known;
    }
  }
  return best;
}

static char *listing(const char *const *known) {
  GString *list = g_string_new(NULL);
  int count = 0;
  for (; known[count] && count < MOST_LISTED; count++) {
    g_autofree char *shown = excerpt(known[count]);
    g_string_append_printf(list, "%s%s", count > 0 ? ", " : "", shown);
  }
  if (known[count])
    g_string_append(list, ", ...");
  return g_string_free(list, FALSE);
}

int name_find(const char *what, const char *name, const char *const *known, GError **error) {
  /* The exact spelling goes first, for a model may have both `a` and `A`. */
  for (int i = 0; known[i]; i++)
    if (strcmp(name, known[i]) == 0)
      return i;
  for (int i = 0; known[i]; i++)
    if (names_match(name, known[i]))
      return i;
  g_autofree char *shown = excerpt(name);
  const char *near = nearest(name, known);
  g_autofree char *names = near ? excerpt(near) : listing(known);
  if (near)
    fail_input(error, "unknown %s '%s'; did you mean '%s'?", what, shown, names);
  else if (known[0])
    fail_input(error, "unknown %s '%s'; choose from: %s", what, shown, names);
  else
    fail_input(error, "unknown %s '%s'; there are none", what, shown);
  return -1;
}
