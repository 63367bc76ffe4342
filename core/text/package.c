#include "text/package.h"

#include "base/stated_limits.h"

#include <expat.h>
#include <string.h>
#include <zip.h>

enum { BLOCK = 1 << 16, LONGEST_TEXT = 1 << 20, DEEPEST = 64 };

struct Package {
  zip_t *archive;
};

static bool refuse_size(GError **error) {
  return fail_input(error, "it unpacks to more than the limit of %d MiB", LIMIT_FILE_MIB);
}

Package *package_open(const char *path, GError **error) {
  g_autoptr(Package) package = g_new(Package, 1);
  package->archive = zip_open(path, ZIP_RDONLY, NULL);
  if (!package->archive) {
    fail_input(error, "this workbook is damaged or cut short");
    return NULL;
  }
  double size = 0;
  for (zip_int64_t k = 0; k < zip_get_num_entries(package->archive, 0); k++) {
    zip_stat_t entry;
    size += zip_stat_index(package->archive, k, 0, &entry) == 0 ? (double)entry.size : 0;
  }
  return size <= LIMIT_FILE_MIB * 0x1p20 || refuse_size(error) ? g_steal_pointer(&package) : NULL;
}

void package_free(Package *package) {
  if (package->archive)
    zip_discard(package->archive);
  g_free(package);
}

bool package_has(const Package *package, const char *part) {
  return zip_name_locate(package->archive, part, ZIP_FL_NOCASE) >= 0;
}

static const char *local_name(const char *name) {
  const char *colon = strrchr(name, ':');
  return colon ? colon + 1 : name;
}

const char *package_attribute(const char **attributes, const char *name) {
  for (; *attributes; attributes += 2)
    if (g_str_equal(local_name(*attributes), name))
      return attributes[1];
  return "";
}

typedef struct Parse {
  XML_Parser parser;
  Handlers handlers;
  void *state;
  GString *text;
  int depth;
  bool large;
} Parse;

static void go_on(Parse *parse, bool allowed) {
  if (!allowed) {
    parse->large = true;
    XML_StopParser(parse->parser, XML_FALSE);
  }
}

static void on_open(void *state, const char *element, const char **attributes) {
  Parse *parse = state;
  g_string_truncate(parse->text, 0);
  go_on(parse, ++parse->depth < DEEPEST &&
                   parse->handlers.open(parse->state, local_name(element), attributes));
}

static void on_close(void *state, const char *element) {
  Parse *parse = state;
  parse->depth--;
  go_on(parse, parse->large || !parse->handlers.close ||
                   parse->handlers.close(parse->state, local_name(element), parse->text->str));
  g_string_truncate(parse->text, 0);
}

static void on_text(void *state, const char *text, int length) {
  Parse *parse = state;
  go_on(parse, g_string_append_len(parse->text, text, length)->len < LONGEST_TEXT);
}

/* No workbook declares entities, and they could unfold without limit. */
static void on_doctype(void *state, G_GNUC_UNUSED const char *name,
                       G_GNUC_UNUSED const char *system, G_GNUC_UNUSED const char *public,
                       G_GNUC_UNUSED int internal) {
  XML_StopParser(((Parse *)state)->parser, XML_FALSE);
}

bool package_parse(Package *package, const char *part, Handlers handlers, void *state,
                   GError **error) {
  zip_stat_t entry;
  zip_file_t *file = zip_stat(package->archive, part, ZIP_FL_NOCASE, &entry) == 0
                         ? zip_fopen(package->archive, part, ZIP_FL_NOCASE)
                         : NULL;
  if (!file)
    return fail_input(error, "this workbook lacks its part %s, or is protected by a password",
                      part);
  g_autoptr(GString) text = g_string_new(NULL);
  Parse parse = {XML_ParserCreate(NULL), handlers, state, text, 0, false};
  XML_SetUserData(parse.parser, &parse);
  XML_SetElementHandler(parse.parser, on_open, on_close);
  XML_SetCharacterDataHandler(parse.parser, on_text);
  XML_SetStartDoctypeDeclHandler(parse.parser, on_doctype);
  g_autofree char *block = g_malloc(BLOCK);
  bool sound = true;
  zip_uint64_t total = 0;
  for (zip_int64_t count = 1; sound && count > 0;) {
    count = zip_fread(file, block, BLOCK);
    total += MAX(count, 0);
    parse.large = parse.large || total > entry.size; /* an archive may understate its sizes */
    sound = count >= 0 && !parse.large &&
            XML_Parse(parse.parser, block, (int)count, count == 0) == XML_STATUS_OK;
  }
  XML_ParserFree(parse.parser);
  zip_fclose(file);
  return sound || (parse.large ? refuse_size(error)
                               : fail_input(error, "this workbook's part %s is damaged", part));
}
