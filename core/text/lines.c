#include "text/lines.h"

#include "base/stated_limits.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 65536, MARK_BYTES = 4, SNIFFED_BYTES = 512, DOS_END_OF_FILE = 0x1A };
static const size_t LARGEST_FILE = (size_t)LIMIT_FILE_MIB << 20;

struct LineReader {
  char *name;
  ReadMode mode;
  int descriptor;       /* -1 for memory */
  bool ended;           /* no more bytes will come */
  bool sniffed;         /* the encoding is settled */
  const char *encoding; /* NULL for one byte a unit */
  size_t bytes_read;
  GString *raw;    /* bytes not decoded yet */
  GString *text;   /* decoded, with line endings as they came */
  size_t start;    /* of the next line in `text` */
  size_t searched; /* `text` has no line ending from `start` up to here */
  bool after_cr;   /* a line feed that comes next belongs to the previous line */
  char *converted; /* the latest line, if it was in a legacy code page */
  int number;
};

typedef struct Signature {
  const char *bytes;
  size_t length;
  const char *meaning;
} Signature;

static const Signature BYTE_ORDER_MARKS[] = {{"\xFF\xFE\0\0", 4, "UTF-32LE"},
                                             {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                                             {"\xFF\xFE", 2, "UTF-16LE"},
                                             {"\xFE\xFF", 2, "UTF-16BE"},
                                             {NULL, 0, NULL}};

static const Signature OTHER_FORMATS[] = {
    {"PK\3\4", 4, "a workbook (.xlsx, .ods) or a zip archive; save it as CSV or plain text"},
    {"\xD0\xCF\x11\xE0", 4, "an Office document (.xls, .doc); save it as CSV or plain text"},
    {"\x1F\x8B", 2, "compressed with gzip; unpack it first"},
    {"%PDF", 4, "a PDF document; save the data as CSV or plain text"},
    {"{\\rtf", 5, "a rich-text document; save it as plain text"},
    {NULL, 0, NULL}};

static const char *recognise(const GString *raw, const Signature *signatures) {
  for (; signatures->bytes; signatures++)
    if (raw->len >= signatures->length &&
        memcmp(raw->str, signatures->bytes, signatures->length) == 0)
      break;
  return signatures->meaning;
}

/* Digits and punctuation leave the high bytes of a wide unit zero, which shows size and order. */
static const char *unmarked_encoding(const GString *raw) {
  const size_t quads = MIN(raw->len, SNIFFED_BYTES) / 4;
  size_t zeros[4] = {0};
  for (size_t i = 0; i < 4 * quads; i++)
    zeros[i % 4] += raw->str[i] == '\0';
  if (quads > 0 && zeros[3] == quads && 2 * zeros[2] > quads && 2 * zeros[0] < quads)
    return "UTF-32LE";
  if (quads > 0 && zeros[0] == quads && 2 * zeros[1] > quads && 2 * zeros[3] < quads)
    return "UTF-32BE";
  const size_t even = zeros[0] + zeros[2];
  const size_t odd = zeros[1] + zeros[3];
  if (2 * odd > quads && odd > 8 * even)
    return "UTF-16LE";
  if (2 * even > quads && even > 8 * odd)
    return "UTF-16BE";
  return NULL;
}

static bool sniff(LineReader *reader, GError **error) {
  const char *format = recognise(reader->raw, OTHER_FORMATS);
  if (format)
    return fail_input(error, "%s: this is not a text file: it is %s", reader->name, format);
  reader->encoding = recognise(reader->raw, BYTE_ORDER_MARKS);
  if (!reader->encoding)
    reader->encoding = unmarked_encoding(reader->raw);
  reader->sniffed = true;
  return true;
}

/* Moves every complete character from `raw` to `text`. */
static bool decode(LineReader *reader, GError **error) {
  GString *raw = reader->raw;
  if (!reader->sniffed) {
    if (!reader->ended && raw->len < MARK_BYTES && !strchr(raw->str, '\n'))
      return true;
    if (!sniff(reader, error))
      return false;
  }
  gsize used = raw->len;
  gsize length = raw->len;
  g_autofree char *wide = NULL;
  if (reader->encoding) {
    wide = g_convert(raw->str, (gssize)raw->len, "UTF-8", reader->encoding, &used, &length, NULL);
    if (!wide || (reader->ended && used < raw->len))
      return fail_input(error, "%s: this is not a text file, or its %s is damaged or cut short",
                        reader->name, reader->encoding);
  }
  const char *decoded = wide ? wide : raw->str;
  if (memchr(decoded, '\0', length))
    return fail_input(error, "%s: this is not a text file: it holds zero bytes", reader->name);
  g_string_append_len(reader->text, decoded, (gssize)length);
  g_string_erase(raw, 0, (gssize)used);
  return true;
}

static bool refuse_size(const char *name, GError **error) {
  return fail_input(error, "%s: larger than the limit of %d MiB", name, LIMIT_FILE_MIB);
}

/* Takes what one read gives, so that a pipe is never waited on for a full buffer. */
static bool fill(LineReader *reader, GError **error) {
  g_string_erase(reader->text, 0, (gssize)reader->start);
  reader->searched -= reader->start;
  reader->start = 0;
  ssize_t count = 0;
  if (reader->descriptor >= 0) {
    const size_t held = reader->raw->len;
    g_string_set_size(reader->raw, held + CHUNK);
    count = TEMP_FAILURE_RETRY(read(reader->descriptor, reader->raw->str + held, CHUNK));
    g_string_set_size(reader->raw, held + (size_t)MAX(count, 0));
  }
  if (count < 0)
    return fail_input(error, "%s: cannot read: %s", reader->name, g_strerror(errno));
  reader->ended = count == 0;
  reader->bytes_read += (size_t)count;
  if ((reader->mode == READ_WHOLE ? reader->bytes_read : reader->text->len) > LARGEST_FILE)
    return refuse_size(reader->name, error);
  return decode(reader, error);
}

static LineReader *reader_new(const char *name, int descriptor, ReadMode mode) {
  LineReader *reader = g_new0(LineReader, 1);
  reader->name = g_utf8_make_valid(name, -1);
  reader->mode = mode;
  reader->descriptor = descriptor;
  reader->raw = g_string_new(NULL);
  reader->text = g_string_new(NULL);
  return reader;
}

LineReader *lines_open(const char *path, ReadMode mode, GError **error) {
  /* A duplicate also serves where standard input is a socket, which cannot be opened by name. */
  const bool standard = strcmp(path, "-") == 0 || strcmp(path, "/dev/stdin") == 0;
  g_autoptr(LineReader) reader = reader_new(standard ? "standard input" : path, -1, mode);
  reader->descriptor =
      standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
  struct stat status;
  if (reader->descriptor < 0 || fstat(reader->descriptor, &status) != 0)
    fail_input(error, "%s: cannot read: %s", reader->name, g_strerror(errno));
  else if (S_ISDIR(status.st_mode))
    fail_input(error, "%s: this is a directory, not a file", reader->name);
  else if (mode == READ_WHOLE && status.st_size > (off_t)LARGEST_FILE)
    refuse_size(reader->name, error);
  else
    return g_steal_pointer(&reader);
  return NULL;
}

LineReader *lines_from_memory(const char *name, const char *data, size_t length, ReadMode mode) {
  LineReader *reader = reader_new(name, -1, mode);
  g_string_append_len(reader->raw, data, (gssize)length);
  return reader;
}

void lines_free(LineReader *reader) {
  if (!reader)
    return;
  if (reader->descriptor >= 0)
    close(reader->descriptor);
  g_string_free(reader->raw, TRUE);
  g_string_free(reader->text, TRUE);
  g_free(reader->converted);
  g_free(reader->name);
  g_free(reader);
}

bool lines_ready(LineReader *reader) {
  const char *text = reader->text->str;
  if (reader->after_cr && reader->start < reader->text->len) {
    /* CR CR LF is what a CR LF becomes when Windows writes it in text mode. */
    if (text[reader->start] == '\r' && text[reader->start + 1] == '\n')
      reader->start++;
    reader->start += text[reader->start] == '\n';
    reader->searched = reader->start;
    reader->after_cr = false;
  }
  reader->searched += strcspn(text + reader->searched, "\r\n");
  return reader->ended || reader->searched < reader->text->len;
}

/* Digits and separators are the same in all legacy code pages, so a wrong guess at the page can
 * garble a name but never a number. Latin-1 covers the bytes that Windows-1252 leaves out. */
static char *as_utf8(LineReader *reader, char *line) {
  if (g_utf8_validate(line, -1, NULL))
    return line;
  g_free(reader->converted);
  reader->converted = g_convert(line, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
  if (!reader->converted) {
    GString *latin = g_string_new(NULL);
    for (; *line; line++)
      g_string_append_unichar(latin, (guchar)*line);
    reader->converted = g_string_free(latin, FALSE);
  }
  return reader->converted;
}

ReadStep lines_next(LineReader *reader, char **line, GError **error) {
  while (!lines_ready(reader))
    if (!fill(reader, error))
      return READ_ERROR;
  if (reader->start == reader->text->len)
    return READ_END;
  char *first = reader->text->str + reader->start;
  char *end = reader->text->str + reader->searched;
  reader->after_cr = *end == '\r';
  reader->searched += *end != '\0';
  reader->start = reader->searched;
  reader->number += reader->number < G_MAXINT;
  *end = '\0';
  if (end > first && end[-1] == DOS_END_OF_FILE)
    end[-1] = '\0';
  while (g_str_has_prefix(first, "\xEF\xBB\xBF"))
    first += 3;
  *line = as_utf8(reader, first);
  return READ_OK;
}

int lines_number(const LineReader *reader) { return reader->number; }
const char *lines_name(const LineReader *reader) { return reader->name; }
ReadMode lines_mode(const LineReader *reader) { return reader->mode; }

char *text_read(const char *path, GError **error) {
  g_autoptr(LineReader) reader = lines_open(path, READ_WHOLE, error);
  if (!reader)
    return NULL;
  GString *text = g_string_new(NULL);
  char *line = NULL;
  ReadStep step = READ_OK;
  while ((step = lines_next(reader, &line, error)) == READ_OK)
    g_string_append_c(g_string_append(text, line), '\n');
  return g_string_free(text, step == READ_ERROR);
}
