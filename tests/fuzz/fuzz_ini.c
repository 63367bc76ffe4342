#include "fuzz.h"

#include "text/ini.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GError *error = NULL;
  g_autoptr(GPtrArray) entries = ini_parse("fuzz.ini", (const char *)data, size, &error);
  check_outcome(entries != NULL, &error);
  for (guint i = 0; entries && i < entries->len; i++) {
    const IniEntry *entry = entries->pdata[i];
    g_assert_true(*entry->key != '\0' && entry->line > 0);
    g_assert_true(g_utf8_validate(entry->section, -1, NULL));
    g_assert_true(g_utf8_validate(entry->key, -1, NULL));
    g_assert_true(g_utf8_validate(entry->value, -1, NULL));
  }
  return 0;
}
