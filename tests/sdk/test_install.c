/* The SDK as users get it: built from a copy, an archive or a clone, installed, and then used with
 * the sources gone and the prefix moved. */
#include "support/host.h"

/* Settings of the surrounding build and test run must not reach the copies. */
#define CLEAN "unset CFLAGS LDFLAGS CXXFLAGS DESTDIR DDP_PLUGIN_PATH PKG_CONFIG_PATH; "

static char *run_in(const char *folder, const char *line) {
  g_autofree char *place = scratch_path(folder);
  g_auto(Outcome) outcome = shell_run(CLEAN "mkdir -p '%s' && cd '%s' && %s", place, place, line);
  if (outcome.status != 0)
    g_error("status %d: %s%s", outcome.status, outcome.out, outcome.err);
  return g_steal_pointer(&outcome.out);
}

static json_t *json_in(const char *folder, const char *line) {
  g_autofree char *text = run_in(folder, line);
  json_t *root = json_loads(text, 0, NULL);
  g_assert_nonnull(root);
  return root;
}

static bool have(const char *test, const char *reason) {
  g_auto(Outcome) outcome = shell_run("%s", test);
  if (outcome.status != 0)
    g_test_skip(reason);
  return outcome.status == 0;
}

/* Turns the folder `source` into the folder `the prefix`, and leaves nothing else of it. Meson
 * finds ccache, which holds the objects of the build that is under test. */
static void install(const char *folder) {
  g_free(run_in(folder, "meson setup source/build source -Dmpi=disabled --prefix=\"$PWD/first\" &&"
                        "ninja -C source/build core/ddp-host $(ls source/plugins/*/meson.build |"
                        "  sed 's|source/\\(.*\\)/meson.build|\\1.so|') &&"
                        "meson install -C source/build --no-rebuild && rm -rf source &&"
                        "mv first 'the prefix'"));
}

static void use_installation(const char *folder) {
  g_autoptr(json_t) verdict =
      json_in(folder, "'the prefix/bin/ddp-host' new shop >said && cd shop && "
                      "grep '^  cc ' ../said | sh && "
                      "'../the prefix/bin/ddp-host' check --plugin shop.so --json -");
  g_assert_true(json_is_true(json_object_get(verdict, "clean")));
  g_autoptr(json_t) exact =
      json_in(folder, "\"$HOST\" exact --plugin shop/shop.so --set horizon=4 --json -");
  g_autoptr(json_t) result = json_in(folder, "'the prefix/bin/ddp-host' --plugin shop/shop.so "
                                             "--set horizon=4 --paths 100 --states 200 --json -");
  assert_brackets(result, json_at(exact, "value"), 1e-7);
  g_assert_cmpfloat(json_at(result, "certified.gap"), <, 0.01);
  g_autoptr(json_t) shipped =
      json_in(folder, "'the prefix/bin/ddp-host' describe --plugin inventory --json -");
  g_assert_nonnull(strstr(json_text_at(shipped, "path"), "/the prefix/"));
  g_autoptr(json_t) example =
      json_in(folder, "cc -shared -fPIC -I'the prefix/include' -o selling.so "
                      "'the prefix/share/ddp-host/examples/selling.c' -lm && "
                      "'the prefix/bin/ddp-host' describe --plugin storage --json - "
                      "--config 'the prefix/share/ddp-host/plugins/storage/battery.ini'");
  g_assert_true(json_is_null(json_object_get(example, "error")));
}

static void test_copy(void) {
  g_free(run_in("copy", "mkdir source && for part in meson.build meson_options.txt core docs "
                        "plugins sdk tests bench; do test ! -e \"$SOURCE/$part\" || "
                        "cp -R \"$SOURCE/$part\" source; done"));
  install("copy");
  use_installation("copy");
  /* The folder that `new` noted is gone now, so only pkg-config can lead to the header. */
  g_autoptr(json_t) verdict = json_in(
      "copy", "mv 'the prefix' moved && export PKG_CONFIG_PATH=\"$PWD/moved/lib/pkgconfig\" &&"
              "test -f \"$(pkg-config --variable=plugindir ddp-sdk)/inventory.so\" &&"
              "cc -shared -fPIC shop/shop.c -o plain.so $(pkg-config --cflags --libs ddp-sdk) &&"
              "(meson setup shop/build shop && ninja -C shop/build) >&2 &&"
              "moved/bin/ddp-host check --plugin shop/build/shop.so --json -");
  g_assert_true(json_is_true(json_object_get(verdict, "clean")));
}

/* The archive is packed from a clone and must hold the same files, so one build serves for both. */
static void test_clone_and_archive(void) {
  if (!have("test -e \"$SOURCE/.git\" && git -C \"$SOURCE\" rev-parse HEAD",
            "the source is no git checkout"))
    return;
  g_free(
      run_in("archive",
             "git clone -q \"file://$SOURCE\" clone && meson setup -Dmpi=disabled packing clone &&"
             "meson dist -C packing --no-tests --formats gztar && mkdir source &&"
             "tar -xf packing/meson-dist/*.tar.gz -C source --strip-components=1 &&"
             "diff -r -x .git clone source && rm -rf clone packing"));
  install("archive");
  use_installation("archive");
}

/* Stocking 2 costs (2 + 1 + 0 + 2) / 4 a day; stocking 1 or 3 costs more. */
static void test_cpp(void) {
  if (!have("command -v c++", "there is no C++ compiler"))
    return;
  g_autoptr(json_t) result = json_in(
      "cpp", "export PKG_CONFIG_PATH=\"$BUILD/sdk\" && eval c++ -std=c++20 -Wall -Wpedantic -Werror"
             " -shared -fPIC -fvisibility=hidden \"$(pkg-config --cflags ddp-sdk)\""
             " '\"$SOURCE/tests/sdk/newsvendor.cpp\"' -o newsvendor.so &&"
             "\"$HOST\" check --plugin newsvendor.so >&2 &&"
             "\"$HOST\" --plugin newsvendor.so --paths 100 --json -");
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean"), 5 * 1.25, 1e-6);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/install/slow/cpp", test_cpp);
  g_test_add_func("/install/slow/copy", test_copy);
  g_test_add_func("/install/slow/clone-and-archive", test_clone_and_archive);
  return g_test_run();
}
