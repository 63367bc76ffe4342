/* The numerical building blocks, and the laws and rules of expectations. */
#include "base/arrays.h"
#include "model/noise.h"
#include "numeric/blas.h"
#include "numeric/box.h"
#include "numeric/least_squares.h"
#include "numeric/points.h"
#include "numeric/quadratic.h"
#include "numeric/statistics.h"
#include "numeric/subsample.h"

enum { ROWS = 3, GRID = 100 };

static double signed_uniform(Random *random) { return 2 * random_uniform(random) - 1; }

static double objective(const Quadratic *problem, const double *step) {
  return dot(problem->gradient, step, 2) + 0.5 * (step[0] * dot(problem->hessian, step, 2) +
                                                  step[1] * dot(problem->hessian + 2, step, 2));
}

static bool is_feasible(const Quadratic *problem, const double *step, double slack) {
  bool feasible = fabs(step[0]) <= 1 + slack && fabs(step[1]) <= 1 + slack;
  for (int r = 0; r < ROWS; r++)
    feasible = feasible && dot(problem->rows + at(r, 2), step, 2) <= problem->limits[r] + slack;
  return feasible;
}

static void pose_at_random(Quadratic *problem, Random *random) {
  problem->hessian[1] = problem->hessian[2] = signed_uniform(random);
  for (int j = 0; j < 2; j++) {
    problem->hessian[at(j, 3)] = 1.01 + random_uniform(random);
    problem->gradient[j] = 3 * signed_uniform(random);
    problem->lower[j] = -1;
    problem->upper[j] = 1;
  }
  for (int r = 0; r < ROWS; r++) {
    problem->rows[at(r, 2)] = signed_uniform(random);
    problem->rows[at(r, 2) + 1] = signed_uniform(random);
    problem->limits[r] = 0.3 + signed_uniform(random);
  }
}

static void test_quadratic(void) {
  Random random = {1};
  Quadratic *problem = quadratic_new(2, ROWS);
  int solved = 0;
  for (int trial = 0; trial < 200; trial++) {
    pose_at_random(problem, &random);
    double least = INFINITY;
    for (int i = 0; i <= GRID; i++) {
      for (int j = 0; j <= GRID; j++) {
        const double step[] = {2.0 * i / GRID - 1, 2.0 * j / GRID - 1};
        least = is_feasible(problem, step, 0) ? fmin(least, objective(problem, step)) : least;
      }
    }
    g_assert_true(quadratic_factor(problem, 0));
    if (!quadratic_solve(problem)) {
      g_assert_true(isinf(least));
      continue;
    }
    solved++;
    g_assert_true(is_feasible(problem, problem->step, 1e-8));
    g_assert_cmpfloat(objective(problem, problem->step), <=, least + 1e-9);
  }
  g_assert_cmpint(solved, >, 100);
  g_assert_cmpint(solved, <, 200);
  quadratic_free(problem);
}

static Box random_box(Random *random, int size) {
  Box box = {0};
  for (int k = 0; k < size; k++) {
    double factor[BOX_MAX_SIZE] = {0};
    for (int i = 0; i < size; i++)
      factor[i] = signed_uniform(random);
    for (int i = 0; i < size; i++)
      for (int j = 0; j < size; j++)
        box.hessian[i][j] += factor[i] * factor[j];
    box.gradient[k] = signed_uniform(random);
    box.lower[k] = fmin(0, signed_uniform(random) - 0.5);
    box.upper[k] = fmax(0, signed_uniform(random) + 0.5);
  }
  return box;
}

/* A convex problem is solved where no variable can move downhill. */
static void test_box(void) {
  Random random = {7};
  for (int trial = 0; trial < 2000; trial++) {
    const int size = 1 + trial % BOX_MAX_SIZE;
    const double shift = 1e-3;
    Box box = random_box(&random, size);
    g_assert_true(box_solve(&box, size, shift));
    for (int i = 0; i < size; i++) {
      const double slope =
          box.gradient[i] + dot(box.hessian[i], box.step, size) + shift * box.step[i];
      g_assert_cmpfloat_with_epsilon(CLAMP(box.step[i] - slope, box.lower[i], box.upper[i]),
                                     box.step[i], 1e-9);
    }
  }
}

static void test_select_rank(void) {
  Random random = {8};
  for (int count = 1; count <= GRID; count++) {
    double values[GRID] = {0};
    for (int i = 0; i < count; i++)
      values[i] = random_below(&random, 1 + count / 3); /* with many ties */
    const int rank = random_below(&random, count);
    const double chosen = select_rank(values, count, rank);
    int below = 0;
    int equal = 0;
    for (int i = 0; i < count; i++) {
      below += values[i] < chosen;
      equal += values[i] == chosen;
    }
    g_assert_true(below <= rank && rank < below + equal);
  }
}

static void test_dependent_columns(void) {
  enum { COUNT = 50, SIZE = 5 };
  double rows[COUNT][SIZE + 1];
  Random random = {2};
  for (int i = 0; i < COUNT; i++) {
    const double x = signed_uniform(&random);
    const double y = signed_uniform(&random);
    const double row[] = {1, 1e6 * x, 1e-6 * y, x - 2 * y, 0, 3 + x + 5 * y};
    doubles_copy(rows[i], row, SIZE + 1);
  }
  double gram[(SIZE + 1) * (SIZE + 1)] = {0};
  double weights[SIZE];
  gram_add(rows[0], 20, SIZE, gram);
  gram_add(rows[20], COUNT - 20, SIZE, gram);
  g_assert_cmpint(gram_solve(gram, SIZE, 0, weights), ==, 3);
  for (int i = 0; i < COUNT; i++)
    g_assert_cmpfloat_with_epsilon(dot(rows[i], weights, SIZE), rows[i][SIZE], 1e-8);
}

static void test_openblas(void) { g_assert_true(numeric_uses_openblas()); }

/* Each coordinate has one point in each of COUNT cells, and none copies the one 40 before it. */
static void test_many_dimensions(void) {
  enum { COUNT = 256, DIMENSIONS = 100 };
  PointSet *set = point_set_new(COUNT, DIMENSIONS);
  g_autofree int *hits = g_new0(int, at(DIMENSIONS, COUNT));
  double covariances[DIMENSIONS] = {0};
  for (int k = 0; k < COUNT; k++) {
    double point[DIMENSIONS];
    point_set_shifted(set, k, 3, point);
    for (int d = 0; d < DIMENSIONS; d++) {
      g_assert_cmpint(++hits[at(d, COUNT) + (int)(point[d] * COUNT)], ==, 1);
      covariances[d] += d < 40 ? 0 : (point[d] - 0.5) * (point[d - 40] - 0.5) / COUNT;
    }
  }
  g_assert_cmpfloat(12 * largest_magnitude(covariances, DIMENSIONS), <, 4 / sqrt(COUNT));
  point_set_free(set);
}

/* Over many repeats a subsample that favours large values is unbiased, and its stated error is
 * about the spread that the estimates have. */
static void test_error_of_a_subsample(void) {
  enum { REPEATS = 2000, COUNT = 1000, TAKEN = 200 };
  Random random = {4};
  double means[REPEATS];
  double variance = 0;
  for (int r = 0; r < REPEATS; r++) {
    double values[COUNT];
    for (int i = 0; i < COUNT; i++)
      values[i] = -log(random_uniform(&random));
    g_auto(Subsample) sample = subsample_new(values, COUNT, random_bits(&random));
    double taken[TAKEN];
    double weights[TAKEN];
    double influences[TAKEN];
    for (int i = 0; i < TAKEN; i++) {
      taken[i] = values[sample.order[i]];
      weights[i] = subsample_weight(&sample, i, TAKEN);
    }
    means[r] = influences_of_mean(taken, weights, TAKEN, influences);
    variance += pow(influences_error(influences, TAKEN), 2) / REPEATS;
  }
  const Estimate all = estimate_mean(means, REPEATS, 1);
  g_assert_cmpfloat_with_epsilon(all.mean, 1, 4 * all.se);
  g_assert_cmpfloat_with_epsilon(sqrt(variance / REPEATS) / all.se, 1.05, 0.1);
}

/* A face of the cube with a chance of 1e-8 counts with that weight, in any dimension. */
static void test_strata_see_the_tails(void) {
  enum { REPEATS = 40000, CORE = 64, ROOM = 128, MOST = 5 };
  for (int dimensions = 1; dimensions <= MOST; dimensions += 2) {
    PointSet *core = point_set_new(CORE, dimensions);
    double sums[REPEATS] = {0};
    for (int r = 0; r < REPEATS; r++) {
      double uniforms[ROOM * MOST];
      double weights[ROOM];
      Strata strata = {0, 0, uniforms, weights};
      strata_random(core, r, &strata);
      for (int k = 0; k < strata.count; k++) {
        const double *point = uniforms + at(k, dimensions);
        sums[r] += weights[k] * (1e8 * (point[dimensions - 1] < 1e-8) + 3 * point[0] * point[0]);
      }
    }
    const Estimate mean = estimate_mean(sums, REPEATS, 1);
    g_assert_cmpfloat_with_epsilon(mean.mean, 2, 4 * mean.se);
    g_assert_cmpfloat(mean.se, <, 0.1);
    point_set_free(core);
  }
}

/* The mean of first^power x last^last_power of the law's coordinates, by its exact rule. */
static double moment(DdpLaw declared, int degree, int power, int last_power) {
  Law *law = law_new(&declared, NULL);
  g_assert_nonnull(law);
  Noise *noise = noise_new((const Law *const[]){law}, 1, degree, NULL, 0);
  double mean = 0;
  for (int k = 0; k < noise->exact.count; k++) {
    const double *point = noise->exact.points + at(k, law->width);
    mean += noise->exact.weights[k] * pow(point[0], power) * pow(point[law->width - 1], last_power);
  }
  noise_free(noise);
  law_free(law);
  return mean;
}

static void test_moments(void) {
  const DdpLaw laws[] = {ddp_poisson(4),    ddp_poisson(900),
                         ddp_geometric(4),  ddp_negative_binomial(4, 10),
                         ddp_normal(-2, 3), ddp_uniform(1, 7)};
  const double means[] = {4, 900, 4, 4, -2, 4};
  const double variances[] = {4, 900, 20, 10, 9, 3};
  for (size_t i = 0; i < G_N_ELEMENTS(laws); i++) {
    g_assert_cmpfloat_with_epsilon(moment(laws[i], 2, 1, 0), means[i], 1e-8);
    g_assert_cmpfloat_with_epsilon(moment(laws[i], 2, 2, 0) - means[i] * means[i], variances[i],
                                   1e-5);
  }
  g_assert_cmpfloat_with_epsilon(moment(ddp_normal(0, 2), 6, 6, 0), 15 * 64, 1e-8);
  g_assert_cmpfloat_with_epsilon(moment(ddp_uniform(0, 1), 5, 5, 0), 1.0 / 6, 1e-12);
}

static void test_counts_at_their_edges(void) {
  const DdpLaw laws[] = {ddp_poisson(1e-15),
                         ddp_poisson(1),
                         ddp_poisson(5e7),
                         ddp_geometric(1e-14),
                         ddp_geometric(1e4),
                         ddp_negative_binomial(4, 4.000000000000001),
                         ddp_negative_binomial(4, 4 + 1e-9),
                         ddp_negative_binomial(1e-9, 1e-6),
                         ddp_negative_binomial(2, 2e4),
                         ddp_negative_binomial(1e6, 1e6 + 1)};
  for (size_t i = 0; i < G_N_ELEMENTS(laws); i++) {
    const double mean = laws[i].first;
    const double variance = laws[i].kind == DDP_LAW_POISSON     ? mean
                            : laws[i].kind == DDP_LAW_GEOMETRIC ? mean * (1 + mean)
                                                                : laws[i].second;
    Law *law = law_new(&laws[i], NULL);
    g_assert_nonnull(law);
    double squares = 0;
    for (int k = 0; k < law->count; k++)
      squares += law->probabilities[k] * pow(law->values[k] - mean, 2);
    g_assert_cmpfloat_with_epsilon(dot(law->probabilities, law->values, law->count) / mean, 1,
                                   1e-6);
    g_assert_cmpfloat_with_epsilon(squares / variance, 1, 1e-6);
    law_free(law);
  }
  const DdpLaw endless = ddp_negative_binomial(1e-3, 1e8);
  g_assert_null(law_new(&endless, NULL));
}

static void test_covariance(void) {
  const DdpLaw singular = ddp_joint_normal(2, NULL, (const double[]){4, -6, -6, 9});
  g_assert_cmpfloat_with_epsilon(moment(singular, 2, 1, 1), -6, 1e-10);
  g_assert_cmpfloat_with_epsilon(moment(singular, 2, 0, 2), 9, 1e-10);
  g_assert_cmpfloat_with_epsilon(moment(singular, 4, 2, 2), 4 * 9 + 2 * 36, 1e-9);
  const DdpLaw impossible = ddp_joint_normal(2, NULL, (const double[]){4, 7, 7, 9});
  g_autoptr(GError) error = NULL;
  g_assert_null(law_new(&impossible, &error));
  g_assert_nonnull(strstr(error->message, "not positive semidefinite"));
}

int main(int argc, char **argv) {
  g_test_init(&argc, &argv, NULL);
  numeric_init();
  g_test_add_func("/numeric/quick/quadratic", test_quadratic);
  g_test_add_func("/numeric/quick/dependent-columns", test_dependent_columns);
  g_test_add_func("/numeric/quick/box", test_box);
  g_test_add_func("/numeric/quick/select-rank", test_select_rank);
  g_test_add_func("/numeric/quick/openblas", test_openblas);
  g_test_add_func("/numeric/quick/many-dimensions", test_many_dimensions);
  g_test_add_func("/numeric/quick/error-of-a-subsample", test_error_of_a_subsample);
  g_test_add_func("/numeric/quick/strata", test_strata_see_the_tails);
  g_test_add_func("/numeric/quick/counts-at-their-edges", test_counts_at_their_edges);
  g_test_add_func("/numeric/quick/moments", test_moments);
  g_test_add_func("/numeric/quick/covariance", test_covariance);
  return g_test_run();
}
