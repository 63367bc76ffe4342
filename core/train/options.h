/* The solver's settings: one table serves the command line, configuration files and checkpoints. */
#pragma once

#include "base/error.h"
#include "runtime/settings.h"

typedef enum SettingType {
  SETTING_SEED,
  SETTING_COUNT,
  SETTING_NUMBER,
  SETTING_CHOICE,
  SETTING_NAME
} SettingType;

typedef struct SettingInfo {
  const char *name;
  SettingType type;
  size_t offset;
  double lowest;
  double highest;
  const char *argument; /* see setting_argument; NULL where a table holds the choices */
  const char *help;
} SettingInfo;

/* Ends with a NULL name. */
extern const SettingInfo SETTING_TABLE[];

Settings settings_default(void);

bool settings_set(Settings *settings, const char *name, const char *text, GError **error);

/* Text that settings_set reads back as the same value, to free. */
char *settings_get(const Settings *settings, const SettingInfo *info);

/* The same, but NULL if the setting has its default or is `threads`, which changes no result. */
char *settings_changed(const Settings *settings, const SettingInfo *info);

/* Its placeholder, or its choices separated by |. It lasts as long as the program. */
const char *setting_argument(const SettingInfo *info);
