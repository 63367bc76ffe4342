/* Writing a file so that a crash or a full disk leaves either the old one or the new one.
 *
 * "-" is standard output. It, /dev/stdout, pipes and devices are written in place. A symbolic link
 * is followed, and a file that is replaced keeps its mode. */
#pragma once

#include "base/error.h"

/* Can this path be written? Leaves nothing behind. The error is HOST_ERROR_INPUT. */
bool output_check(const char *path, GError **error);

/* Both take NULL for a path that was not given. */
bool output_is_standard(const char *path);
bool output_is_same_file(const char *first, const char *second); /* links too; never a device */

bool output_write(const char *path, const char *data, size_t length, GError **error);

/* The same in pieces. The file changes only at output_commit; freeing without it discards all. */
typedef struct Output Output;

Output *output_open(const char *path, GError **error);

/* Buffers. A failure is remembered, and reported by the next output_flush or output_commit. */
void output_append(Output *output, const char *data, size_t length);

/* Passes on what is buffered, for a program that waits at the other end of a pipe. */
bool output_flush(Output *output, GError **error);

/* At most once. The output must still be freed. */
bool output_commit(Output *output, GError **error);

void output_free(Output *output);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Output, output_free)
