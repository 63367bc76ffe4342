/* Standard output for results and standard error for progress. Only the leading rank prints. */
#pragma once

#include "base/error.h"
#include "runtime/deadline.h"

/* Starts a deadline that shows progress: a bar on a terminal, otherwise a plain line now and then.
 */
void console_watch(Deadline *deadline);

/* Makes the first Ctrl-C or SIGTERM a request to finish early; a second one ends the process,
 * unless it comes at once, as the two that `timeout` sends do. */
void console_catch_interrupts(void);

/* One line on standard error. */
void console_note(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Text on standard output; fails if it cannot be written. */
bool console_print(const char *text, GError **error);

/* Removes the bar. */
void console_settle(void);
