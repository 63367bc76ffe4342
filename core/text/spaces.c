#include "text/spaces.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

enum { EXCERPT_CHARACTERS = 40 };

static bool is_invisible(gunichar character) {
  return character == 0xFEFF || character == 0x2060 || (character >= 0x200B && character <= 0x200F);
}

size_t space_length(const char *text) {
  if ((guchar)*text < 0x80)
    return g_ascii_isspace(*text) ? 1 : 0;
  const gunichar character = g_utf8_get_char_validated(text, -1);
  if (!g_unichar_validate(character) || !(g_unichar_isspace(character) || is_invisible(character)))
    return 0;
  return (size_t)g_unichar_to_utf8(character, NULL);
}

size_t spaces_span(const char *text) {
  size_t span = 0;
  for (size_t length = space_length(text); length > 0; length = space_length(text + span))
    span += length;
  return span;
}

char *spaces_trim(char *text) {
  text += spaces_span(text);
  char *end = text;
  for (char *at = text; *at;) {
    const size_t length = space_length(at);
    at += MAX(length, 1);
    if (length == 0)
      end = at;
  }
  *end = '\0';
  return text;
}

char *excerpt(const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  GString *shown = g_string_new(NULL);
  const char *at = valid;
  for (int count = 0; *at && count < EXCERPT_CHARACTERS; count++, at = g_utf8_next_char(at)) {
    const gunichar character = g_utf8_get_char(at);
    g_string_append_unichar(shown, g_unichar_iscntrl(character) ? ' ' : character);
  }
  if (*at)
    g_string_append(shown, "...");
  return g_string_free(shown, FALSE);
}
