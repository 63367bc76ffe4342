/* Appending to an HTML page. Every text that comes from a user or a plugin passes html_text. */
#pragma once

#include <glib.h>

void html_text(GString *page, const char *text);

/* <tag>text</tag> */
void html_element(GString *page, const char *tag, const char *text);

/* The same for formatted text, which is escaped as a whole. */
void html_printf(GString *page, const char *tag, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* A table that scrolls sideways if it must. `heads` ends with NULL. */
void html_table_open(GString *page, const char *const *heads);
void html_table_close(GString *page);

/* Up to and including <main>, and from there to the end. */
void html_open(GString *page, const char *title);
void html_close(GString *page);
