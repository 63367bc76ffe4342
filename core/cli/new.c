#include "cli/console.h"
#include "cli/request.h"
#include "text/output.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <new_template.h>

static const char *const MODEL_LINES[] = {TEMPLATE_MODEL, "", NULL};
static const char *const LINEAR_LINES[] = {TEMPLATE_LINEAR, "", NULL};
static const char *const MESON_LINES[] = {TEMPLATE_MESON, "", NULL};

/* What the templates say where the name and the compiler's flags belong. */
static const char NAME_MARK[] = "my_model";
static const char FLAGS_MARK[] = "$(pkg-config --cflags ddp-sdk)";

/* The folder of this host's ddp.h; NULL if it is gone, or its name cannot stand on one line. */
static char *header_folder(void) {
  g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
  if (!program)
    return NULL;
  g_autofree char *home = g_path_get_dirname(program);
  g_autofree char *marker = g_build_filename(home, "..", "build.ninja", NULL);
  g_autofree char *folder = g_canonicalize_filename(
      g_file_test(marker, G_FILE_TEST_EXISTS) ? "../sdk/include" : HEADERS_FROM_BINDIR, home);
  g_autofree char *header = g_build_filename(folder, "ddp.h", NULL);
  const bool usable = g_file_test(header, G_FILE_TEST_IS_REGULAR) && !strpbrk(folder, "\r\n") &&
                      g_utf8_validate(folder, -1, NULL);
  return usable ? g_steal_pointer(&folder) : NULL;
}

static char *shell_word(const char *text) {
  const bool plain =
      g_utf8_validate(text, -1, NULL) && g_regex_match_simple("^[A-Za-z0-9_./+-]+\\z", text, 0, 0);
  return plain ? g_strdup(text) : g_shell_quote(text);
}

static GString *join_lines(const char *const *lines) {
  GString *text = g_string_new(lines[0]);
  for (const char *const *line = lines + 1; *line; line++)
    g_string_append_printf(text, "\n%s", *line);
  return text;
}

static GString *model_text(const char *const *lines, const char *name, const char *headers) {
  GString *text = join_lines(lines);
  g_string_replace(text, NAME_MARK, name, 0);
  if (headers) {
    g_autofree char *word = shell_word(headers);
    g_autofree char *flags = g_strconcat("-I", word, NULL);
    g_string_replace(text, FLAGS_MARK, flags, 1);
  }
  return text;
}

static GString *meson_text(const char *name, const char *headers) {
  static const char *const reserved[] = {
      "all",           "benchmark",     "clean",        "coverage",    "dist",
      "distcheck",     "install",       "phony",        "PHONY",       "test",
      "uninstall",     "scan-build",    "clean-ctlist", "clean-gcda",  "clean-gcno",
      "coverage-html", "coverage-text", "coverage-xml", "reconfigure", NULL};
  GString *text = join_lines(MESON_LINES);
  /* Meson keeps some target names to itself, so such a file's first letter goes in the prefix. */
  if (g_strv_contains(reserved, name) || g_str_has_prefix(name, "meson-")) {
    g_autofree char *split = g_strdup_printf("'%s', name_prefix: '%c'", name + 1, name[0]);
    g_string_replace(text, "'my_model', name_prefix: ''", split, 1);
  }
  g_string_replace(text, NAME_MARK, name, 0);
  g_autoptr(GString) folder = g_string_new(headers ? headers : ".");
  g_string_replace(folder, "\\", "\\\\", 0);
  g_string_replace(folder, "'", "\\'", 0);
  g_string_replace(text, "@HEADERS@", folder->str, 1);
  return text;
}

/* Making the folder is the claim on it, so nothing that exists is ever written to. */
static bool write_folder(const char *folder, const char *name, const GString *model,
                         const GString *meson, GError **error) {
  if (g_mkdir(folder, 0777) != 0)
    return errno == EEXIST
               ? fail_input(error, "'%s' already exists; choose another name", folder)
               : fail_input(error, "cannot make the folder '%s': %s", folder, g_strerror(errno));
  g_autofree char *model_path = g_strdup_printf("%s/%s.c", folder, name);
  g_autofree char *meson_path = g_build_filename(folder, "meson.build", NULL);
  if (output_write(model_path, model->str, model->len, error) &&
      output_write(meson_path, meson->str, meson->len, error))
    return true;
  (void)g_remove(model_path);
  (void)g_rmdir(folder);
  return false;
}

bool command_new(Arguments *arguments, GError **error) {
  gboolean linear = FALSE;
  const GOptionEntry own[] = {{"linear", 0, 0, G_OPTION_ARG_NONE, &linear,
                               "State each period as a linear or mixed-integer program", NULL},
                              G_OPTION_ENTRY_NULL};
  const Usage usage = {.line = "new NAME",
                       .summary = "Makes the folder NAME, with a small working model to edit.",
                       .own = own,
                       .operands = 1};
  g_auto(Request) request = {0};
  if (!request_parse(&request, &usage, arguments, error))
    return false;
  if (!request.operands || !request.operands[0])
    return fail_input(error, "say what to call the model: ddp-host new NAME");
  const char *folder = request.operands[0];
  g_autofree char *name = g_path_get_basename(folder);
  if (!plugin_name_is_valid(name))
    return fail_input(error, "'%s' cannot name a model; use 1 to 64 letters, digits, - and _",
                      name);
  g_autofree char *headers = header_folder();
  g_autoptr(GString) model = model_text(linear ? LINEAR_LINES : MODEL_LINES, name, headers);
  g_autoptr(GString) meson = meson_text(name, headers);
  if (!write_folder(folder, name, model, meson, error))
    return false;
  /* The source's first line is its compile command. */
  const char *compile = model->str + strlen("// ");
  g_autofree char *place = shell_word(folder);
  g_autofree char *host = shell_word(arguments->values[0]);
  if (strchr(arguments->values[0], '/')) {
    g_autofree char *absolute = g_canonicalize_filename(arguments->values[0], NULL);
    g_free(host);
    host = shell_word(absolute);
  }
  g_autofree char *text = g_strdup_printf(
      "Wrote %s.c and meson.build. To compile, check and solve the model:\n\n  cd %s\n  %.*s\n"
      "  %s check --plugin %s.so\n  %s --plugin %s.so\n",
      name, place, (int)strcspn(compile, "\n"), compile, host, name, host, name);
  return console_print(text, error);
}
