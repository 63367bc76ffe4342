#include "train/options.h"

#include "bound/certify.h"
#include "form/forms.h"
#include "text/number.h"
#include "text/suggest.h"

#include <string.h>

#define FIELD(name) offsetof(Settings, name)

/* Counts and choices are all written through an int. */
G_STATIC_ASSERT(sizeof(Sweep) == sizeof(int));

const SettingInfo SETTING_TABLE[] = {
    {"seed", SETTING_SEED, FIELD(seed), 0, 0x1p53, "N", "Seed of all random numbers (1)"},
    {"threads", SETTING_COUNT, FIELD(threads), 1, 1024, "N", "Threads (one for each core)"},
    {"start", SETTING_NAME, FIELD(start), 0, 0, "NAME",
     "A heuristic of the model; a solve also takes backward (its default), lookahead, lp"},
    {"sweep", SETTING_CHOICE, FIELD(sweep), 0, 0, "backward|jacobi",
     "Use each refitted period at once, or only in the next iteration"},
    {"states", SETTING_COUNT, FIELD(states), 1, 1e8, "N", "States sampled in each period"},
    {"paths", SETTING_COUNT, FIELD(paths), 30, 1e8, "N",
     "Fresh paths for the policy's cost; the bounds use some of them"},
    {"iterations", SETTING_COUNT, FIELD(iterations), 1, 1000, "N",
     "Most iterations; the first only bounds the start (10, if each is quick)"},
    {"gap", SETTING_NUMBER, FIELD(gap), 0, 100, "PERCENT",
     "Stop at this gap (the model's, or 0.02; 0.2 with the host's basis)"},
    {"time-limit", SETTING_NUMBER, FIELD(time_limit), 1e-3, 1e8, "SECONDS",
     "End about then, with the best policy so far"},
    {"explore", SETTING_NUMBER, FIELD(explore), 0, 1, "SHARE",
     "Share of states sampled independently of the policy (0.25)"},
    {"depth", SETTING_COUNT, FIELD(depth), 1, 1e5, "N",
     "Periods of an inner problem while fitting (8; 60 with --sweep jacobi)"},
    {"beam", SETTING_COUNT, FIELD(beam), 1, 1e6, "N",
     "Width of the search over integer actions (16)"},
    {"points", SETTING_COUNT, FIELD(points), 1, 1e6, "N",
     "Points of a sampled expectation (256, or 128 for one noise; or the model's)"},
    {"levels", SETTING_COUNT, FIELD(levels), 1, 8, "N", "Use only the first N sizes of the basis"},
    {"inner", SETTING_CHOICE, FIELD(inner), 0, 0, "newton|dc",
     "Local method for continuous actions"},
    {"certify", SETTING_CHOICE, FIELD(certify), 0, 0, NULL, "Route to the certified bound"},
    {"fit", SETTING_CHOICE, FIELD(fit), 0, 0, NULL, "Form of the value"},
    {NULL, SETTING_NAME, 0, 0, 0, NULL, NULL}};

Settings settings_default(void) {
  return (Settings){
      .seed = 1, .start = "backward", .gap = -1, .explore = USUAL_EXPLORE, .beam = 16};
}

const char *setting_argument(const SettingInfo *info) {
  if (info->argument)
    return info->argument;
  const bool routes = info->offset == FIELD(certify);
  g_autoptr(GString) text = g_string_new(routes ? "auto|none" : "auto");
  for (int k = 0; routes ? route_at(k) != NULL : form_at(k) != NULL; k++)
    g_string_append_printf(text, "|%s", routes ? route_at(k)->name : form_at(k)->name);
  return g_intern_string(text->str);
}

static bool check_range(const SettingInfo *info, const char *text, double value, GError **error) {
  return (value >= info->lowest && value <= info->highest) ||
         fail_input(error, "%s is out of range; it must be from %.16g to %.16g", text, info->lowest,
                    info->highest);
}

static bool set_field(const SettingInfo *info, const char *text, char *field, GError **error) {
  gint64 whole = 0;
  double number = 0;
  if (info->type == SETTING_NAME) {
    return (*text && g_strlcpy(field, text, SETTING_NAME_SIZE) < SETTING_NAME_SIZE) ||
           fail_input(error, "a name has 1 to %d characters", SETTING_NAME_SIZE - 1);
  }
  if (info->type == SETTING_NUMBER) {
    g_autofree char *bare = g_strdup(text);
    if (g_str_equal(info->argument, "PERCENT") && g_str_has_suffix(bare, "%"))
      bare[strlen(bare) - 1] = '\0';
    if (!number_parse(bare, DECIMAL_UNKNOWN, &number, error) ||
        !check_range(info, text, number, error))
      return false;
    memcpy(field, &number, sizeof number);
    return true;
  }
  if (info->type == SETTING_CHOICE) {
    g_auto(GStrv) choices = g_strsplit(setting_argument(info), "|", -1);
    whole = name_find("choice", text, (const char *const *)choices, error);
    if (whole < 0)
      return false;
  } else if (!number_parse_integer(text, &whole, error) ||
             !check_range(info, text, (double)whole, error)) {
    return false;
  }
  if (info->type == SETTING_SEED)
    memcpy(field, &whole, sizeof whole);
  else
    memcpy(field, &(int){(int)whole}, sizeof(int));
  return true;
}

bool settings_set(Settings *settings, const char *name, const char *text, GError **error) {
  const char *names[G_N_ELEMENTS(SETTING_TABLE)];
  for (size_t i = 0; i < G_N_ELEMENTS(SETTING_TABLE); i++)
    names[i] = SETTING_TABLE[i].name;
  const int found = name_find("solver setting", name, names, error);
  if (found < 0)
    return false;
  const SettingInfo *info = &SETTING_TABLE[found];
  if (set_field(info, text, (char *)settings + info->offset, error))
    return true;
  g_prefix_error(error, "%s: ", info->name);
  return false;
}

char *settings_get(const Settings *settings, const SettingInfo *info) {
  const char *field = (const char *)settings + info->offset;
  if (info->type == SETTING_NAME)
    return g_strdup(field);
  if (info->type == SETTING_SEED)
    return g_strdup_printf("%" G_GINT64_FORMAT, (gint64)settings->seed);
  if (info->type == SETTING_NUMBER) {
    double number = 0;
    memcpy(&number, field, sizeof number);
    return g_strdup(number_format(number).text);
  }
  int whole = 0;
  memcpy(&whole, field, sizeof whole);
  if (info->type == SETTING_COUNT)
    return g_strdup_printf("%d", whole);
  g_auto(GStrv) choices = g_strsplit(setting_argument(info), "|", -1);
  return g_strdup(choices[whole]);
}

char *settings_changed(const Settings *settings, const SettingInfo *info) {
  const Settings defaults = settings_default();
  g_autofree char *text = settings_get(settings, info);
  g_autofree char *usual = settings_get(&defaults, info);
  return g_str_equal(text, usual) || g_str_equal(info->name, "threads") ? NULL
                                                                        : g_steal_pointer(&text);
}
