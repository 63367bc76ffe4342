/* Random instances against the Riccati recursion. */
#include "support/host.h"
#include "text/number.h"

#include <lapacke.h>
#include <math.h>

enum { MOST = 10, MOST_PERIODS = 40 };

typedef struct Matrix {
  int rows;
  int columns;
  double at[MOST][MOST];
} Matrix;

static Matrix transposed(const Matrix *a) {
  Matrix result = {a->columns, a->rows, {{0}}};
  for (int i = 0; i < a->rows; i++)
    for (int j = 0; j < a->columns; j++)
      result.at[j][i] = a->at[i][j];
  return result;
}

/* a' b */
static Matrix inner(const Matrix *a, const Matrix *b) {
  Matrix result = {a->columns, b->columns, {{0}}};
  for (int k = 0; k < a->rows; k++)
    for (int i = 0; i < a->columns; i++)
      for (int j = 0; j < b->columns; j++)
        result.at[i][j] += a->at[k][i] * b->at[k][j];
  return result;
}

/* a' middle b */
static Matrix sandwich(const Matrix *a, const Matrix *middle, const Matrix *b) {
  const Matrix left = inner(middle, a);
  return inner(&left, b);
}

static void add(Matrix *to, double factor, Matrix from) {
  for (int i = 0; i < to->rows; i++)
    for (int j = 0; j < to->columns; j++)
      to->at[i][j] += factor * from.at[i][j];
}

static Matrix random_matrix(GRand *random, int rows, int columns, double size) {
  Matrix result = {rows, columns, {{0}}};
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++)
      result.at[i][j] = g_rand_double_range(random, -size, size);
  return result;
}

static Matrix random_definite(GRand *random, int size) {
  const Matrix root = random_matrix(random, size, size, 1);
  Matrix result = inner(&root, &root);
  for (int i = 0; i < size; i++)
    result.at[i][i] += 0.1;
  return result;
}

typedef enum Part { DYNAMICS, CONTROL, STATE_COST, ACTION_COST, COVARIANCE, PARTS } Part;

typedef struct Instance {
  int horizon;
  int layers;
  Matrix parts[PARTS][MOST_PERIODS];
  Matrix terminal;
  Matrix initial;
} Instance;

/* `radius` is about the dynamics' largest eigenvalue. */
static Instance *instance_new(guint32 seed, int n, int m, int horizon, double radius,
                              bool varying) {
  g_autoptr(GRand) random = g_rand_new_with_seed(seed);
  Instance *instance = g_new0(Instance, 1);
  instance->horizon = horizon;
  instance->layers = varying ? horizon : 1;
  for (int t = 0; t < instance->layers; t++) {
    instance->parts[DYNAMICS][t] = random_matrix(random, n, n, radius * sqrt(3.0 / n));
    instance->parts[CONTROL][t] = random_matrix(random, n, m, 1);
    instance->parts[STATE_COST][t] = random_definite(random, n);
    instance->parts[ACTION_COST][t] = random_definite(random, m);
    instance->parts[COVARIANCE][t] = random_definite(random, n);
  }
  instance->terminal = random_definite(random, n);
  instance->initial = random_matrix(random, n, 1, 3);
  return instance;
}

static double riccati(const Instance *instance) {
  Matrix k = instance->terminal;
  double constant = 0;
  for (int t = instance->horizon - 1; t >= 0; t--) {
    const int layer = t % instance->layers;
    const Matrix *d = &instance->parts[DYNAMICS][layer];
    const Matrix *b = &instance->parts[CONTROL][layer];
    const Matrix noise = inner(&k, &instance->parts[COVARIANCE][layer]);
    for (int i = 0; i < k.rows; i++)
      constant += noise.at[i][i];
    Matrix curvature = sandwich(b, &k, b);
    add(&curvature, 1, instance->parts[ACTION_COST][layer]);
    const Matrix cross = sandwich(b, &k, d);
    Matrix gain = cross;
    g_assert_cmpint(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', curvature.rows, gain.columns,
                                  &curvature.at[0][0], MOST, &gain.at[0][0], MOST),
                    ==, 0);
    k = sandwich(d, &k, d);
    add(&k, 1, instance->parts[STATE_COST][layer]);
    add(&k, -1, inner(&cross, &gain));
    /* An unstable system would amplify any asymmetry from rounding. */
    const Matrix mirror = transposed(&k);
    add(&k, -0.5, k);
    add(&k, 0.5, mirror);
  }
  return constant + sandwich(&instance->initial, &k, &instance->initial).at[0][0];
}

static void append_matrices(GString *text, const char *name, const Matrix *layers, int count) {
  g_string_append_printf(text, "%s = ", name);
  for (int t = 0; t < count; t++)
    for (int i = 0; i < layers[t].rows; i++)
      for (int j = 0; j < layers[t].columns; j++)
        g_string_append_printf(text, "%s%s",
                               j > 0   ? " "
                               : i > 0 ? "; "
                               : t > 0 ? " | "
                                       : "",
                               number_format(layers[t].at[i][j]).text);
  g_string_append_c(text, '\n');
}

static json_t *solve(const Instance *instance, const char *options) {
  static const char *const names[] = {"dynamics", "control", "state_cost", "action_cost",
                                      "noise_covariance"};
  g_autoptr(GString) text = g_string_new(NULL);
  g_string_printf(text, "[model]\nhorizon = %d\n", instance->horizon);
  for (Part part = 0; part < PARTS; part++)
    append_matrices(text, names[part], instance->parts[part], instance->layers);
  append_matrices(text, "terminal_cost", &instance->terminal, 1);
  append_matrices(text, "initial_state", &instance->initial, 1);
  g_autofree char *path = scratch_file("lqc.ini", text->str);
  return host_json("--plugin lqc --config %s %s", path, options);
}

static void assert_matches(Instance *instance, const char *options) {
  g_autoptr(json_t) result = solve(instance, options);
  const double optimum = riccati(instance);
  g_assert_cmpfloat_with_epsilon(json_at(result, "policy.mean") / optimum, 1, 1e-6);
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean") / optimum, 1, 1e-6);
  g_free(instance);
}

static void test_small(void) {
  for (int seed = 1; seed <= 6; seed++)
    assert_matches(instance_new(seed, 1 + seed % 3, 1 + seed % 2, 8, 0.3 * seed, seed % 2),
                   "--paths 50 --states 200");
}

static void test_large(void) {
  assert_matches(instance_new(11, 10, 4, 20, 0.9, false), "--paths 100");
  assert_matches(instance_new(12, 10, 4, 30, 1.5, false), "--paths 100");
  assert_matches(instance_new(13, 10, 4, 40, 1.3, true), "--paths 100");
  assert_matches(instance_new(14, 7, 1, 25, 1.3, false), "--paths 100");
  assert_matches(instance_new(15, 4, 2, 40, 2, true), "--paths 100");
}

/* The paper's proposition 3.4. */
static void test_two_jacobi_iterations(void) {
  g_autofree Instance *instance = instance_new(21, 3, 2, 10, 0.9, false);
  g_autoptr(json_t) result =
      solve(instance, "--start affine --set 'affine_gain=0.1 0 -0.1; 0 0.1 0' "
                      "--set 'affine_offset=0.5 -0.5' --sweep jacobi --iterations 3 --paths 2000");
  g_assert_cmpfloat(json_at(result, "start.mean"), >, 1.05 * riccati(instance));
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean") / riccati(instance), 1, 1e-3);
}

static void test_refusals(void) {
  host_refuses(2, "control is 1 x 2, but must be 2 x 2", "--plugin lqc --set 'control=1 0'");
  host_refuses(2, "needs 1, or 20", "--plugin lqc --set 'dynamics=1 | 2'");
  host_refuses(2, "not positive semidefinite", "--plugin lqc --set 'noise_covariance=1 2; 2 1'");
  host_refuses(2, "inner problem is unbounded", "--plugin lqc --set 'action_cost=-3 0; 0 1'");
}

/* One period from x = 1 with no noise: x^2 + the least a^2 + (2 + a)^2. */
static void test_singular_covariance(void) {
  g_autoptr(json_t) result = host_json(
      "--plugin lqc --set dynamics=2 --set noise_covariance=0 --set horizon=1 --paths 30");
  g_assert_cmpfloat_with_epsilon(json_at(result, "certified.mean"), 3, 1e-9);
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  g_test_add_func("/lqc/quick/small", test_small);
  g_test_add_func("/lqc/quick/refusals", test_refusals);
  g_test_add_func("/lqc/quick/singular-covariance", test_singular_covariance);
  g_test_add_func("/lqc/slow/large", test_large);
  g_test_add_func("/lqc/slow/two-jacobi-iterations", test_two_jacobi_iterations);
  return g_test_run();
}
