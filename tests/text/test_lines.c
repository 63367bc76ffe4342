#include "support.h"

#include "base/stated_limits.h"
#include "text/lines.h"

#include <unistd.h>

static void assert_decodes(const char *text, const char *encoding, const char *expected) {
  gsize length = 0;
  g_autofree char *bytes = g_convert(text, -1, encoding, "UTF-8", NULL, &length, NULL);
  g_autofree char *path = scratch_file("text", bytes, (gssize)length);
  g_autofree char *found = text_read(path, NULL);
  g_assert_cmpstr(found, ==, expected);
}

static void test_encodings(void) {
  static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
  for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
    assert_decodes("caf\u00E9\r\n12", encodings[i], "caf\u00E9\n12\n");
    assert_decodes("\uFEFFcaf\u00E9\r\n12", encodings[i], "caf\u00E9\n12\n");
  }
  assert_decodes("caf\u00E9 \u20AC\n", "WINDOWS-1252", "caf\u00E9 \u20AC\n");
}

static void test_line_endings(void) {
  assert_decodes("a\rb\r\nc\n\nd\r\r\ne\r\rf\x1A", "UTF-8", "a\nb\nc\n\nd\ne\n\nf\n");
}

static void test_characters_span_reads(void) {
  g_autoptr(GString) text = g_string_new(NULL);
  g_autoptr(GString) expected = g_string_new(NULL);
  for (int i = 0; i < 60000; i++) {
    g_string_append_printf(text, "%d\U0001F600\r\n", i);
    g_string_append_printf(expected, "%d\U0001F600\n", i);
  }
  assert_decodes(text->str, "UTF-8", expected->str);
  assert_decodes(text->str, "UTF-16", expected->str);
}

static void assert_unreadable(const char *path, const char *words) {
  GError *error = NULL;
  g_assert_null(text_read(path, &error));
  assert_refused(&error, words);
}

static void test_refusals(void) {
  g_autofree char *workbook = scratch_file("a.xlsx", "PK\3\4rest", -1);
  assert_unreadable(workbook, "a.xlsx: this is not a text file: it is a workbook");
  g_autofree char *cut = scratch_file("cut", "\xFF\xFEx\0y", 5);
  assert_unreadable(cut, "cut short");
  assert_unreadable("/dev/zero", "zero bytes");
  assert_unreadable(scratch_directory(), "directory");
  g_autofree char *missing = scratch_path("missing");
  assert_unreadable(missing, "missing: cannot read");
  g_autofree char *huge = scratch_file("huge", "", 0);
  g_assert_cmpint(truncate(huge, ((off_t)LIMIT_FILE_MIB << 20) + 1), ==, 0);
  assert_unreadable(huge, "limit");
}

static void test_standard_input(void) {
  int ends[2];
  g_assert_cmpint(pipe(ends), ==, 0);
  g_assert_cmpint(write(ends[1], "7\n", 2), ==, 2);
  close(ends[1]);
  dup2(ends[0], STDIN_FILENO);
  g_autofree char *text = text_read("/dev/stdin", NULL);
  g_assert_cmpstr(text, ==, "7\n");
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/lines/encodings", test_encodings);
  g_test_add_func("/lines/line-endings", test_line_endings);
  g_test_add_func("/lines/characters-span-reads", test_characters_span_reads);
  g_test_add_func("/lines/refusals", test_refusals);
  g_test_add_func("/lines/standard-input", test_standard_input);
  return g_test_run();
}
