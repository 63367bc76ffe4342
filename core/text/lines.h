/* The lines of a text file, as UTF-8, whatever its encoding and line endings. */
#pragma once

#include "base/error.h"

typedef struct LineReader LineReader;

typedef enum ReadMode {
  READ_WHOLE, /* the file ends, within LIMIT_FILE_MIB */
  READ_STREAM /* it may never end: nothing waits for more input than it needs */
} ReadMode;

typedef enum ReadStep { READ_OK, READ_END, READ_ERROR } ReadStep;

/* Opens a file, pipe or device; "-" is standard input. NULL on error. */
LineReader *lines_open(const char *path, ReadMode mode, GError **error);

/* Reads a copy of `data`. `name` stands for the file in messages. */
LineReader *lines_from_memory(const char *name, const char *data, size_t length, ReadMode mode);

void lines_free(LineReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(LineReader, lines_free)

/* The next line, without its ending. The caller may change it; it lasts until the next call. */
ReadStep lines_next(LineReader *reader, char **line, GError **error);

/* True if lines_next can answer from what has already arrived. */
bool lines_ready(LineReader *reader);

int lines_number(const LineReader *reader); /* of the latest line, from 1 */
const char *lines_name(const LineReader *reader);
ReadMode lines_mode(const LineReader *reader);

/* A whole file as UTF-8, each line ended by '\n'. NULL on error. */
char *text_read(const char *path, GError **error);
