#include "support.h"

#include "text/ini.h"

#include <string.h>

static void assert_value(const char *text, const char *expected) {
  GError *error = NULL;
  g_autoptr(GPtrArray) entries = ini_parse("a.ini", text, strlen(text), &error);
  g_assert_no_error(error);
  g_assert_cmpuint(entries->len, ==, 1);
  const IniEntry *entry = entries->pdata[0];
  g_assert_cmpstr(entry->value, ==, expected);
}

static void assert_bad(const char *text, const char *words) {
  GError *error = NULL;
  g_assert_null(ini_parse("a.ini", text, strlen(text), &error));
  assert_refused(&error, words);
}

static void test_sections_and_keys(void) {
  g_autofree char *path = scratch_file(
      "a.ini", "\uFEFFseed=1\r\n; note\r\n [ Model ] # why\r\n  Lead_Time : 4\r\n    b=\r\n", -1);
  g_autoptr(GPtrArray) entries = ini_read(path, NULL);
  g_autoptr(GString) found = g_string_new(NULL);
  for (guint i = 0; i < entries->len; i++) {
    const IniEntry *entry = entries->pdata[i];
    g_string_append_printf(found, "%d:%s.%s=%s|", entry->line, entry->section, entry->key,
                           entry->value);
  }
  g_assert_cmpstr(found->str, ==, "1:.seed=1|4:model.lead_time=4|5:model.b=|");
}

static void test_comments(void) {
  assert_value("a = 4 ; 4 weeks", "4");
  assert_value("a = 4;weeks", "4");
  assert_value("a = 4#weeks", "4");
  assert_value("a = myopic # 1", "myopic");
  assert_value("a = myopic; the default", "myopic");
  assert_value("a = ; none", "");
  assert_value("a = C:\\new\\data#2;b.csv ; 2024", "C:\\new\\data#2;b.csv");
  assert_value("a = 2024.csv ; 600", "2024.csv");
  assert_value("a = 2024#2.csv", "2024#2.csv");
}

static void test_matrices(void) {
  assert_value("a = 1 2; 3 4", "1 2; 3 4");
  assert_value("a = 1 2 ; -3 4e1 ; by rows", "1 2 ; -3 4e1");
  assert_value("a = 1 2;3 4 # 5 6", "1 2;3 4");
  assert_value("a =\n  1 2 # first\n  # note\n  3 4;\n  5 6\n  |\n  7 8", "1 2; 3 4; 5 6 | 7 8");
  assert_value("a = 1, 2,\n  3, 4", "1, 2, 3, 4");
}

static void test_slip_in_a_row_is_no_comment(void) {
  assert_value("a = 1 2 ; 3 4x", "1 2 ; 3 4x");
  assert_value("a = 1 2; 3 x", "1 2; 3 x");
}

static void test_quotes(void) {
  assert_value("a = \"x # y\" ; note", "x # y");
  assert_value("a = \u201Cmy file.csv\u201D", "my file.csv");
  assert_value("a = 'C:\\data\\'", "C:\\data\\");
  assert_value("a = Joe's.csv", "Joe's.csv");
}

static void test_duplicates(void) {
  assert_value("a = 1\nA = 1", "1");
  assert_bad("[m]\nlead_time = 1\n[n]\n[M]\nLead-Time = 2",
             "a.ini, line 5: 'lead-time' already has a different value on line 2");
}

static void test_refusals(void) {
  assert_bad("a = 1\nhorizon 4", "a.ini, line 2: expected 'key = value'");
  assert_bad("a = 1 2\n3 4", "indent");
  assert_bad("a = 1 2\n  ; 3 4", "row or a comment");
  assert_bad("[model", "line 1: a section header");
  assert_bad("= 4", "key is missing");
  assert_bad("a = \"x", "quote");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/ini/sections-and-keys", test_sections_and_keys);
  g_test_add_func("/ini/comments", test_comments);
  g_test_add_func("/ini/matrices", test_matrices);
  g_test_add_func("/ini/slip-in-a-row-is-no-comment", test_slip_in_a_row_is_no_comment);
  g_test_add_func("/ini/quotes", test_quotes);
  g_test_add_func("/ini/duplicates", test_duplicates);
  g_test_add_func("/ini/refusals", test_refusals);
  return g_test_run();
}
