/* Spaces as documents hold them: also non-breaking, thin and zero-width ones. */
#pragma once

#include <stddef.h>

/* The length in bytes of the space at the start of `text`; 0 if there is none. */
size_t space_length(const char *text);

/* The number of bytes of space at the start of `text`. */
size_t spaces_span(const char *text);

/* Cuts trailing spaces off in place, and returns the first character that is not a space. */
char *spaces_trim(char *text);

/* A copy to quote in a message: valid UTF-8 on one line, and cut short if long. */
char *excerpt(const char *text);
