#include "support.h"

#include "text/output.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LARGE = 200000 };

static char *contents(const char *path) {
  char *text = NULL;
  g_assert_true(g_file_get_contents(path, &text, NULL, NULL));
  return text;
}

static void assert_holds(const char *path, const char *expected) {
  g_autofree char *text = contents(path);
  g_assert_cmpstr(text, ==, expected);
}

static int count_files(void) {
  g_autoptr(GDir) directory = g_dir_open(scratch_directory(), 0, NULL);
  int count = 0;
  while (g_dir_read_name(directory))
    count++;
  return count;
}

static void test_check_leaves_no_trace(void) {
  g_autofree char *old = scratch_file("old", "kept", -1);
  g_autofree char *fresh = scratch_path("fresh");
  g_assert_true(output_check(old, NULL));
  g_assert_true(output_check(fresh, NULL));
  g_assert_true(output_check("-", NULL));
  assert_holds(old, "kept");
  g_assert_cmpint(count_files(), ==, 1);
}

static void test_check_refuses(void) {
  GError *error = NULL;
  g_autofree char *nowhere = scratch_path("missing/file");
  g_assert_false(output_check(nowhere, &error));
  assert_refused(&error, "missing/file: cannot write: its directory does not exist");
  g_assert_false(output_check(scratch_directory(), &error));
  assert_refused(&error, "directory");
  g_assert_false(output_check("", &error));
  assert_refused(&error, "empty");
  g_autofree char *loop = scratch_path("loop");
  g_assert_cmpint(symlink("loop", loop), ==, 0);
  g_assert_false(output_check(loop, &error));
  assert_refused(&error, "cannot write");
}

static void test_link_and_mode_are_kept(void) {
  g_autofree char *target = scratch_path("target");
  g_autofree char *alias = scratch_path("alias");
  g_assert_cmpint(symlink("target", alias), ==, 0);
  g_assert_true(output_write(alias, "first", 5, NULL));
  g_assert_cmpint(chmod(target, 0660), ==, 0);
  g_assert_true(output_write(alias, "second", 6, NULL));
  assert_holds(target, "second");
  g_assert_true(g_file_test(alias, G_FILE_TEST_IS_SYMLINK));
  struct stat status;
  g_assert_cmpint(stat(target, &status), ==, 0);
  g_assert_cmpuint(status.st_mode & 0777, ==, 0660);
}

static void test_named_pipe(void) {
  g_autofree char *path = scratch_path("fifo");
  g_assert_cmpint(mkfifo(path, 0600), ==, 0);
  g_assert_true(output_check(path, NULL));
  const int reader = open(path, O_RDONLY | O_NONBLOCK);
  g_autoptr(Output) output = output_open(path, NULL);
  output_append(output, "row", 3);
  g_assert_true(output_flush(output, NULL));
  char received[8] = {0};
  g_assert_cmpint(read(reader, received, sizeof received - 1), ==, 3);
  g_assert_cmpstr(received, ==, "row");
  close(reader);
}

static void test_redirected_output_is_appended_to(void) {
  g_autofree char *path = scratch_file("log", "a", -1);
  const int saved = dup(STDOUT_FILENO);
  const int file = open(path, O_WRONLY | O_APPEND);
  dup2(file, STDOUT_FILENO);
  const bool written = output_write("/dev/stdout", "b", 1, NULL) && output_write("-", "c", 1, NULL);
  dup2(saved, STDOUT_FILENO);
  close(file);
  close(saved);
  g_assert_true(written);
  assert_holds(path, "abc");
}

static void test_abandoned_stream_changes_nothing(void) {
  g_autofree char *path = scratch_file("old", "kept", -1);
  Output *output = output_open(path, NULL);
  output_append(output, "new", 3);
  g_assert_true(output_flush(output, NULL));
  output_free(output);
  assert_holds(path, "kept");
  g_assert_cmpint(count_files(), ==, 1);
}

static void test_full_disk(void) {
  g_autofree char *path = scratch_file("old", "kept", -1);
  g_autofree char *data = g_strnfill(LARGE, 'x');
  struct rlimit usual;
  g_assert_cmpint(getrlimit(RLIMIT_FSIZE, &usual), ==, 0);
  signal(SIGXFSZ, SIG_IGN);
  g_assert_cmpint(setrlimit(RLIMIT_FSIZE, &(struct rlimit){LARGE / 2, usual.rlim_max}), ==, 0);
  g_autoptr(GError) error = NULL;
  const bool written = output_write(path, data, LARGE, &error);
  g_assert_cmpint(setrlimit(RLIMIT_FSIZE, &usual), ==, 0);
  g_assert_false(written);
  g_assert_error(error, HOST_ERROR, HOST_ERROR_FAILURE);
  assert_holds(path, "kept");
  g_assert_cmpint(count_files(), ==, 1);
}

/* Each version of the file is one letter repeated, so a mixture or a stump shows. */
G_GNUC_NORETURN static void rewrite_forever(const char *path, char *data) {
  for (int version = 0;; version = (version + 1) % 26) {
    memset(data, 'a' + version, LARGE);
    if (!output_write(path, data, LARGE, NULL))
      _exit(1);
  }
}

static void test_kill_never_damages(void) {
  g_autofree char *data = g_strnfill(LARGE, '0');
  g_autofree char *path = scratch_file("policy", data, LARGE);
  g_autoptr(GRand) random = g_rand_new_with_seed(4);
  bool rewritten = false;
  for (int kills = 0; kills < 100 || !rewritten; kills++) {
    const pid_t child = fork();
    g_assert_cmpint(child, >=, 0);
    if (child == 0)
      rewrite_forever(path, data);
    g_usleep((gulong)g_rand_int_range(random, 0, 5000 + 100 * kills));
    kill(child, SIGKILL);
    int status = 0;
    g_assert_cmpint(waitpid(child, &status, 0), ==, child);
    g_assert_true(WIFSIGNALED(status));
    g_autofree char *text = contents(path);
    const char letter[] = {text[0], '\0'};
    g_assert_cmpuint(strspn(text, letter), ==, LARGE);
    rewritten |= text[0] != '0';
  }
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/output/check-leaves-no-trace", test_check_leaves_no_trace);
  g_test_add_func("/output/check-refuses", test_check_refuses);
  g_test_add_func("/output/link-and-mode-are-kept", test_link_and_mode_are_kept);
  g_test_add_func("/output/named-pipe", test_named_pipe);
  g_test_add_func("/output/redirected-output-is-appended-to",
                  test_redirected_output_is_appended_to);
  g_test_add_func("/output/abandoned-stream-changes-nothing",
                  test_abandoned_stream_changes_nothing);
  g_test_add_func("/output/full-disk", test_full_disk);
  g_test_add_func("/output/kill-never-damages", test_kill_never_damages);
  return g_test_run();
}
