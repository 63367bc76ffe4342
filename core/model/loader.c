#include "model/loader.h"

#include "model/library.h"
#include "model/stated.h"
#include "model/statement.h"
#include "text/suggest.h"

#include <dlfcn.h>
#include <fenv.h>
#include <string.h>

enum { MAX_PARAMETERS = 1000 };

static GStrv plugin_folders(void) {
  g_autoptr(GStrvBuilder) folders = g_strv_builder_new();
  const char *listed = g_getenv("DDP_PLUGIN_PATH");
  g_auto(GStrv) parts = g_strsplit(listed ? listed : "", ":", -1);
  for (char **part = parts; *part; part++)
    if (**part)
      g_strv_builder_add(folders, *part);
  g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
  if (program) {
    g_autofree char *home = g_path_get_dirname(program);
    g_autofree char *installed = g_build_filename(home, PLUGINS_FROM_BINDIR, NULL);
    g_autofree char *built = g_build_filename(home, "..", "plugins", NULL);
    g_autofree char *marker = g_build_filename(home, "..", "build.ninja", NULL);
    g_strv_builder_add(folders, g_file_test(marker, G_FILE_TEST_EXISTS) ? built : installed);
  }
  return g_strv_builder_end(folders);
}

GStrv plugin_names(void) {
  g_auto(GStrv) folders = plugin_folders();
  GList *names = NULL;
  for (char **folder = folders; *folder; folder++) {
    g_autoptr(GDir) listing = g_dir_open(*folder, 0, NULL);
    for (const char *file = NULL; listing && (file = g_dir_read_name(listing));)
      if (g_str_has_suffix(file, ".so"))
        names =
            g_list_insert_sorted(names, g_strndup(file, strlen(file) - 3), (GCompareFunc)strcmp);
  }
  g_autoptr(GStrvBuilder) distinct = g_strv_builder_new();
  for (const GList *name = names; name; name = name->next)
    if (!name->prev || !g_str_equal(name->data, name->prev->data))
      g_strv_builder_add(distinct, name->data);
  g_list_free_full(names, g_free);
  return g_strv_builder_end(distinct);
}

bool plugin_name_is_valid(const char *name) {
  return name && g_regex_match_simple("^[A-Za-z0-9_][A-Za-z0-9_-]{0,63}\\z", name, 0, 0);
}

/* The dynamic linker would give the plugin the process's own function or variable in place of the
 * one of that name which its author wrote. Deep binding prevents that. It also hides a preloaded
 * allocator, so it is used only where needed, and AddressSanitizer forbids it. */
#ifdef __SANITIZE_ADDRESS__
enum { OWN_NAMES_FIRST = 0 };
#else
enum { OWN_NAMES_FIRST = RTLD_DEEPBIND };
#endif

static Plugin *load_file(const char *path, GError **error) {
  g_autofree char *clash = NULL;
  if (!library_inspect(path, &clash, error))
    return NULL;
  if (clash && !OWN_NAMES_FIRST) {
    fail_input(error, "plugin '%s' defines '%s', and so does the host; make it static", path,
               clash);
    return NULL;
  }
  /* Only the system knows where a link followed by .. leads. */
  g_autofree char *folder = g_get_current_dir();
  g_autofree char *absolute = !strstr(path, "..")        ? g_canonicalize_filename(path, NULL)
                              : g_path_is_absolute(path) ? g_strdup(path)
                                                         : g_build_filename(folder, path, NULL);
  /* A library linked with -ffast-math switches the loading thread to flush-to-zero. */
  fenv_t environment;
  fegetenv(&environment);
  void *library =
      dlopen(absolute, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE | (clash ? OWN_NAMES_FIRST : 0));
  fesetenv(&environment);
  if (!library) {
    fail_input(error, "cannot load plugin '%s': %s", path, dlerror());
    return NULL;
  }
  const DdpPlugin *table = dlsym(library, "ddp_plugin");
  Plugin *plugin = table ? plugin_adopt(table, error) : NULL;
  dlclose(library);
  if (!table)
    fail_input(error, "it does not export the table 'ddp_plugin'");
  if (plugin)
    plugin->path = g_steal_pointer(&absolute);
  else
    g_prefix_error(error, "plugin '%s': ", path);
  return plugin;
}

Plugin *plugin_load_named(const char *name, GError **error) {
  g_auto(GStrv) names = plugin_names();
  const int found = name_find("plugin", name, (const char *const *)names, error);
  if (found < 0)
    return NULL;
  g_auto(GStrv) folders = plugin_folders();
  for (char **folder = folders; *folder; folder++) {
    g_autofree char *path = g_strdup_printf("%s/%s.so", *folder, names[found]);
    if (g_file_test(path, G_FILE_TEST_EXISTS))
      return load_file(path, error);
  }
  fail_input(error, "plugin '%s' is a link to a file that does not exist", name);
  return NULL;
}

Plugin *plugin_load(const char *name, GError **error) {
  const bool is_path =
      strchr(name, '/') || g_str_has_suffix(name, ".so") || g_str_has_suffix(name, ".c");
  return is_path ? load_file(name, error) : plugin_load_named(name, error);
}

static bool derive_slots(Plugin *plugin, GError **error) {
  DdpPlugin *table = &plugin->table;
  if (!table->stage)
    return true;
  if (table->action_bounds || table->cost || table->constraints || table->finished ||
      table->basis || table->expected_cost || table->transitions || table->solve_linearised)
    return fail_input(error, "the slot .stage goes only with .setup, .dynamics, .terminal_cost, "
                             ".heuristic and .cost_components");
  plugin->evolve = table->dynamics;
  table->action_bounds = statement_bounds;
  table->dynamics = stated_dynamics;
  table->cost = statement_cost;
  return true;
}

static bool check_slots(const DdpPlugin *table, GError **error) {
  if (!plugin_name_is_valid(table->name))
    return fail_input(error, "its .name must be 1 to 64 letters, digits, - and _");
  const char *missing = !table->setup           ? "setup"
                        : !table->action_bounds ? "action_bounds"
                        : !table->dynamics      ? "dynamics"
                        : !table->cost          ? "cost"
                                                : NULL;
  if (missing)
    return fail_input(error, "the required slot .%s is not set", missing);
  if (!table->value_gradient != !table->continuation_gradient ||
      (table->basis && !table->value_gradient != !table->expected_cost_gradient))
    return fail_input(error, "set all of .value_gradient, .continuation_gradient and "
                             ".expected_cost_gradient, or none");
  if (table->transitions && !table->expected_cost)
    return fail_input(error, ".transitions needs .expected_cost");
  if (!table->basis &&
      (table->expected_basis || table->value || table->continuation || table->digest ||
       table->value_gradient || table->terminal_weights || table->split_penalty))
    return fail_input(error, "slots that use fitted weights or an expected basis need .basis");
  return true;
}

static bool copy_parameters(Plugin *plugin, GError **error) {
  const char *cursor = (const char *)plugin->table.parameters;
  const size_t stride = plugin->table.parameter_size;
  if (cursor && stride < offsetof(DdpParameter, help) + sizeof(const char *))
    return fail_input(error, "its table must begin with DDP_ABI");
  plugin->parameters = g_new0(DdpParameter, MAX_PARAMETERS);
  for (; cursor && plugin->parameter_count < MAX_PARAMETERS; cursor += stride) {
    DdpParameter *parameter = &plugin->parameters[plugin->parameter_count];
    memcpy(parameter, cursor, MIN(stride, sizeof *parameter));
    if (!parameter->name)
      return true;
    plugin->parameter_count++;
  }
  return !cursor || fail_input(error, "its parameter list does not end with DDP_END");
}

Plugin *plugin_adopt(const DdpPlugin *table, GError **error) {
  if (table->abi_major != DDP_ABI_MAJOR) {
    fail_input(error,
               "it was built for interface version %u, and this host has version %d; compile it "
               "against this host's ddp.h, with DDP_ABI first in the table",
               table->abi_major, DDP_ABI_MAJOR);
    return NULL;
  }
  g_autoptr(Plugin) plugin = g_new0(Plugin, 1);
  const size_t whole_slots = table->size - table->size % sizeof(table->setup);
  memcpy(&plugin->table, table, MIN(whole_slots, sizeof plugin->table));
  /* A newer plugin may rely on setup fields and calls that this host does not have. */
  if (table->abi_minor > DDP_ABI_MINOR) {
    fail_input(error,
               "it was built for interface version %u.%u; this host has %d.%d, so upgrade it",
               table->abi_major, table->abi_minor, DDP_ABI_MAJOR, DDP_ABI_MINOR);
    return NULL;
  }
  if (!derive_slots(plugin, error) || !check_slots(&plugin->table, error) ||
      !copy_parameters(plugin, error))
    return NULL;
  return g_steal_pointer(&plugin);
}

void plugin_free(Plugin *plugin) {
  if (!plugin)
    return;
  g_free(plugin->path);
  g_free(plugin->parameters);
  g_free(plugin);
}
