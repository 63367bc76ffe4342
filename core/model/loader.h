/* Finding and loading plugins. */
#pragma once

#include "base/error.h"

#include <ddp.h>

/* A plugin's table, widened to this host's version: slots it does not have are NULL. */
typedef struct Plugin {
  DdpPlugin table;
  char *path; /* NULL for a table that is linked into the program */
  DdpParameter *parameters;
  int parameter_count;
  /* With the slot `stage`, the table has the host's required slots, and this is its own `dynamics`.
   */
  void (*evolve)(const void *model, int t, const double *state, const double *action,
                 const double *noise, double *next);
} Plugin;

/* `name` is a path if it holds a slash or ends in .so; otherwise it is looked up by name. */
Plugin *plugin_load(const char *name, GError **error);

/* Looks only in the plugin folders, so it is safe for a name that was read from a file. */
Plugin *plugin_load_named(const char *name, GError **error);

Plugin *plugin_adopt(const DdpPlugin *table, GError **error);
void plugin_free(Plugin *plugin);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Plugin, plugin_free)

/* The sorted names in the plugin folders: those of DDP_PLUGIN_PATH, then the host's own. */
GStrv plugin_names(void);

bool plugin_name_is_valid(const char *name);
