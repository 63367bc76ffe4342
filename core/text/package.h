/* Private to the workbook reader: the XML parts of a zip archive, read as streams. */
#pragma once

#include "base/error.h"

typedef struct Package Package;

/* Refuses an archive that unpacks to more than LIMIT_FILE_MIB. */
Package *package_open(const char *path, GError **error);
void package_free(Package *package);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Package, package_free)

bool package_has(const Package *package, const char *part);

/* Names come without their prefixes. `text` is what stood in the element after its last child. A
 * handler that returns false ends the reading as too large. */
typedef struct Handlers {
  bool (*open)(void *state, const char *element, const char **attributes);
  bool (*close)(void *state, const char *element, const char *text);
} Handlers;

bool package_parse(Package *package, const char *part, Handlers handlers, void *state,
                   GError **error);

/* "" if there is none. */
const char *package_attribute(const char **attributes, const char *name);
