#include "text/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 65536, MOST_LINKS = 40, NEW_FILE_MODE = 0666, MODE_BITS = 0777 };

typedef enum TargetKind {
  TARGET_DESCRIPTOR, /* already open in this process */
  TARGET_DEVICE,     /* or a named pipe */
  TARGET_OLD_FILE,
  TARGET_NEW_FILE
} TargetKind;

struct Output {
  char *name; /* for messages */
  char *path; /* with links followed */
  TargetKind kind;
  int inherited;      /* for TARGET_DESCRIPTOR */
  struct stat status; /* for TARGET_OLD_FILE */
  int descriptor;
  char *draft; /* the name of the file being written, while it has one of its own */
  GString *buffer;
  int failure; /* the first errno */
};

/* The descriptor that a path such as /dev/stdout names, or -1. Opening it by name would start at
 * offset 0 of a file that the shell opened for appending. */
static int named_descriptor(const char *path) {
  if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
    return STDOUT_FILENO;
  if (strcmp(path, "/dev/stderr") == 0)
    return STDERR_FILENO;
  gint64 number = -1;
  if (g_str_has_prefix(path, "/dev/fd/") || g_str_has_prefix(path, "/proc/self/fd/"))
    g_ascii_string_to_signed(strrchr(path, '/') + 1, 10, 0, G_MAXINT, &number, NULL);
  return (int)number;
}

/* One link at a time, since the last may point to a file that does not exist yet. */
static char *follow_links(const char *path) {
  char *current = g_strdup(path);
  for (int hops = 0; hops < MOST_LINKS && named_descriptor(current) < 0; hops++) {
    g_autofree char *target = g_file_read_link(current, NULL);
    if (!target)
      break;
    g_autofree char *directory = g_path_get_dirname(current);
    g_free(current);
    current = *target == '/' ? g_strdup(target) : g_build_filename(directory, target, NULL);
  }
  return current;
}

/* Settles the kind of target. Like the helpers below, returns 0 or an errno. */
static int examine(Output *output) {
  output->inherited = named_descriptor(output->path);
  if (output->inherited >= 0) {
    output->kind = TARGET_DESCRIPTOR;
    const int flags = fcntl(output->inherited, F_GETFL);
    return flags < 0 || (flags & O_ACCMODE) == O_RDONLY ? EBADF : 0;
  }
  if (g_str_has_suffix(output->path, "/"))
    return EISDIR;
  if (stat(output->path, &output->status) != 0) {
    output->kind = TARGET_NEW_FILE;
    return errno == ENOENT && *output->path ? 0 : errno;
  }
  if (S_ISDIR(output->status.st_mode))
    return EISDIR;
  output->kind = S_ISREG(output->status.st_mode) ? TARGET_OLD_FILE : TARGET_DEVICE;
  return access(output->path, W_OK) == 0 ? 0 : errno;
}

static bool in_place(const Output *output) {
  return output->kind == TARGET_DESCRIPTOR || output->kind == TARGET_DEVICE;
}

/* Forked processes draw the same random numbers, hence the process number too. */
static char *draft_path(const Output *output) {
  g_autofree char *directory = g_path_get_dirname(output->path);
  g_autofree char *unique = g_uuid_string_random();
  return g_strdup_printf("%s/.ddp-host-%d-%s", directory, (int)getpid(), unique);
}

/* The draft has no name where the system allows, so that a killed run leaves no litter. */
static int open_draft(Output *output) {
  g_autofree char *directory = g_path_get_dirname(output->path);
  const mode_t mode =
      output->kind == TARGET_OLD_FILE ? output->status.st_mode & MODE_BITS : NEW_FILE_MODE;
  if (access("/proc/self/fd", X_OK) == 0)
    output->descriptor = open(directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
  if (output->descriptor < 0) {
    output->draft = draft_path(output);
    output->descriptor = open(output->draft, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
  }
  if (output->descriptor < 0)
    return errno;
  if (output->kind == TARGET_OLD_FILE) {
    /* Only root may give a file away, and some file systems have no modes: neither is a failure. */
    if (fchown(output->descriptor, output->status.st_uid, output->status.st_gid) != 0)
      g_debug("%s changes owner", output->name);
    fchmod(output->descriptor, mode);
  }
  return 0;
}

static int open_in_place(Output *output) {
  output->descriptor = output->kind == TARGET_DESCRIPTOR
                           ? fcntl(output->inherited, F_DUPFD_CLOEXEC, 0)
                           : open(output->path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
  return output->descriptor < 0 ? errno : 0;
}

/* Opening a named pipe only to check it would block, or end its reader's input. */
static Output *prepare(const char *path, bool checking, GError **error) {
  g_autoptr(Output) output = g_new0(Output, 1);
  output->name = g_utf8_make_valid(strcmp(path, "-") == 0 ? "standard output" : path, -1);
  output->path = follow_links(path);
  output->descriptor = -1;
  output->buffer = g_string_new(NULL);
  int failure = examine(output);
  if (failure == 0 && !in_place(output))
    failure = open_draft(output);
  else if (failure == 0 && !checking)
    failure = open_in_place(output);
  if (failure == 0)
    return g_steal_pointer(&output);
  if (*path == '\0')
    fail_input(error, "the name of the output file is empty");
  else if (!checking && (failure == ENOSPC || failure == EDQUOT))
    fail_run(error, "%s: cannot write: %s", output->name, g_strerror(failure));
  else
    fail_input(error, "%s: cannot write: %s", output->name,
               failure == ENOENT ? "its directory does not exist or takes no files"
                                 : g_strerror(failure));
  return NULL;
}

bool output_check(const char *path, GError **error) {
  g_autoptr(Output) output = prepare(path, true, error);
  return output != NULL;
}

Output *output_open(const char *path, GError **error) { return prepare(path, false, error); }

static void write_all(Output *output, const char *data, size_t length) {
  /* What the program printed earlier must come out first. */
  if (output->inherited == STDOUT_FILENO && fflush(stdout) != 0)
    output->failure = errno;
  while (length > 0 && output->failure == 0) {
    const ssize_t written = write(output->descriptor, data, length);
    if (written >= 0) {
      data += written;
      length -= (size_t)written;
    } else if (errno == EAGAIN) { /* the parent left the pipe non-blocking */
      g_poll(&(GPollFD){.fd = output->descriptor, .events = G_IO_OUT}, 1, -1);
    } else if (errno != EINTR) {
      output->failure = errno;
    }
  }
}

static void drain(Output *output) {
  write_all(output, output->buffer->str, output->buffer->len);
  g_string_truncate(output->buffer, 0);
}

void output_append(Output *output, const char *data, size_t length) {
  if (output->buffer->len + length > BUFFER_BYTES)
    drain(output);
  if (length > BUFFER_BYTES)
    write_all(output, data, length);
  else
    g_string_append_len(output->buffer, data, (gssize)length);
}

static bool report(const Output *output, GError **error) {
  return output->failure == 0 ||
         fail_run(error, "%s: cannot write: %s", output->name, g_strerror(output->failure));
}

bool output_flush(Output *output, GError **error) {
  drain(output);
  return report(output, error);
}

/* Makes the rename survive a power cut. Not every file system can, and the file is whole anyway. */
static void sync_directory(const char *path) {
  g_autofree char *directory = g_path_get_dirname(path);
  const int descriptor = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor >= 0) {
    fsync(descriptor);
    close(descriptor);
  }
}

static int publish(Output *output) {
  if (fsync(output->descriptor) != 0 && errno != EINVAL)
    return errno;
  if (!output->draft) {
    g_autofree char *handle = g_strdup_printf("/proc/self/fd/%d", output->descriptor);
    output->draft = draft_path(output);
    if (linkat(AT_FDCWD, handle, AT_FDCWD, output->draft, AT_SYMLINK_FOLLOW) != 0)
      return errno;
  }
  if (rename(output->draft, output->path) != 0)
    return errno;
  g_clear_pointer(&output->draft, g_free);
  sync_directory(output->path);
  return 0;
}

bool output_commit(Output *output, GError **error) {
  drain(output);
  if (output->failure == 0 && !in_place(output))
    output->failure = publish(output);
  return report(output, error);
}

void output_free(Output *output) {
  if (!output)
    return;
  if (output->descriptor >= 0)
    close(output->descriptor);
  if (output->draft)
    unlink(output->draft);
  g_string_free(output->buffer, TRUE);
  g_free(output->draft);
  g_free(output->path);
  g_free(output->name);
  g_free(output);
}

bool output_write(const char *path, const char *data, size_t length, GError **error) {
  g_autoptr(Output) output = output_open(path, error);
  if (!output)
    return false;
  output_append(output, data, length);
  return output_commit(output, error);
}

bool output_is_standard(const char *path) {
  return g_strcmp0(path, "-") == 0 || g_strcmp0(path, "/dev/stdout") == 0;
}

bool output_is_same_file(const char *first, const char *second) {
  if (!first || !second || output_is_standard(first) || output_is_standard(second))
    return false;
  struct stat one;
  struct stat other;
  if (stat(first, &one) == 0 && stat(second, &other) == 0)
    return S_ISREG(one.st_mode) && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
  g_autofree char *first_name = g_canonicalize_filename(first, NULL);
  g_autofree char *second_name = g_canonicalize_filename(second, NULL);
  return g_str_equal(first_name, second_name);
}
