/* Chooses the basis functions.
 *
 * The rich basis lists products of monomials by a grade: their degree, and one more for each
 * further asset that they involve, since assets interact only weakly. Every term but the constant
 * has a factor in the shares, as nothing is paid once nothing remains. */
#include "execution.h"

#include "../common/matrix.h"

#include <limits.h>
#include <string.h>

enum {
  MAX_TERMS = 2400,
  MAX_FACTORS = 2 * MAX_ASSETS,
  MAX_GRADE = 16,
  MAX_SHARE_DEGREE = 8,
  /* Higher powers peak beyond the sampled signals. Their means would then rest on paths too rare to
   * be seen, and the standard errors would be far too small. */
  MAX_SIGNAL_DEGREE = 6,
  LEVELS = 4
};

/* A level ends with the last whole grade that fits. */
static const int LEVEL_SIZES[LEVELS] = {200, 500, 1100, MAX_TERMS};

/* A polynomial runs wild at extreme signals, and those few paths would hold most of the gap. So a
 * term of more than the first degree in the signals fades under a bell, which is wider the more
 * signals there are. */
static const double BELL_SHARPNESS = 0.7;

typedef struct Powers {
  unsigned char of[MAX_FACTORS];
} Powers;

static bool monomials_init(Monomials *list, int factors, DdpSetup *setup) {
  /* A term adds its monomial, and at most two divisors that no earlier term has added. */
  const size_t most = 3 * (size_t)MAX_TERMS;
  *list = (Monomials){1,
                      factors,
                      ddp_allocate(setup, most, factors),
                      ddp_allocate(setup, most * factors, sizeof(int)),
                      ddp_allocate(setup, most, sizeof(int)),
                      ddp_allocate(setup, most, sizeof(int))};
  return list->powers && list->lower && list->parent && list->factor;
}

static int find_monomial(const Monomials *list, const Powers *powers) {
  for (int k = 0; k < list->count; k++)
    if (memcmp(list->powers + (size_t)k * list->factors, powers->of, list->factors) == 0)
      return k;
  return -1;
}

/* Adds the monomial if it is new, after its divisors. */
static int take_monomial(Monomials *list, Powers powers) {
  const int known = find_monomial(list, &powers);
  if (known >= 0)
    return known;
  int lower[MAX_FACTORS] = {0};
  int last = 0;
  for (int f = 0; f < list->factors; f++) {
    if (powers.of[f] == 0)
      continue;
    powers.of[f]--;
    lower[f] = take_monomial(list, powers);
    powers.of[f]++;
    last = f;
  }
  const size_t index = (size_t)list->count;
  list->parent[index] = lower[last];
  list->factor[index] = last;
  memcpy(list->lower + index * list->factors, lower, list->factors * sizeof *lower);
  memcpy(list->powers + index * list->factors, powers.of, list->factors);
  return list->count++;
}

static void add_term(Execution *self, Powers shares, Powers signals) {
  if (self->term_count == MAX_TERMS)
    return;
  Term *term = &self->terms[self->term_count++];
  term->shares = take_monomial(&self->share_monomials, shares);
  int degree = 0;
  for (int j = 0; j < self->signals; j++)
    degree += signals.of[j];
  term->signals = BELLS * take_monomial(&self->signal_monomials, signals) +
                  (self->basis == BASIS_RICH && degree > 1 ? DAMPED : PLAIN);
  term->shares_used = self->share_monomials.count;
  term->signals_used = self->signal_monomials.count;
}

static Powers power(int factor, int exponent) {
  Powers powers = {{0}};
  powers.of[factor] = (unsigned char)exponent;
  return powers;
}

/* Steps to the next monomial of the same degree; false after the last. */
static bool next_powers(Powers *powers, int factors) {
  int f = 0;
  while (f < factors - 1 && powers->of[f] == 0)
    f++;
  if (f == factors - 1)
    return false;
  const int rest = powers->of[f] - 1;
  powers->of[f] = 0;
  powers->of[f + 1]++;
  powers->of[0] = (unsigned char)rest;
  return true;
}

/* The shares' monomial times every monomial of this degree in the signals. */
static void add_with_signals(Execution *self, Powers shares, int degree) {
  Powers signals = power(0, degree);
  for (bool more = degree >= 0 && degree <= MAX_SIGNAL_DEGREE; more && self->term_count < MAX_TERMS;
       more = next_powers(&signals, self->signals))
    add_term(self, shares, signals);
}

static Powers product(int first, int second) {
  Powers powers = power(first, 1);
  powers.of[second]++;
  return powers;
}

/* The paper's equation 40, in the order of the nested bases of its table 2. */
static void add_paper_terms(Execution *self) {
  for (int degree = 1; degree <= 2; degree++) {
    for (int j = 0; j < self->signals; j++)
      add_term(self, power(0, 0), power(j, degree));
    for (int i = 0; i < self->assets; i++)
      add_term(self, power(i, degree), power(0, 0));
  }
  for (int j = 0; j < self->signals; j++)
    for (int k = 0; k < j; k++)
      add_term(self, power(0, 0), product(j, k));
  for (int i = 0; i < self->assets; i++)
    for (int k = 0; k < i; k++)
      add_term(self, product(i, k), power(0, 0));
  for (int i = 0; i < self->assets; i++)
    add_with_signals(self, power(i, 1), 1);
  for (int i = 0; i < self->assets; i++)
    add_term(self, power(self->assets + i, 1), power(0, 0));
  for (int degree = 3; degree <= 4; degree++) {
    for (int j = 0; j < self->signals; j++)
      add_term(self, power(0, 0), power(j, degree));
    for (int i = 0; i < self->assets; i++)
      add_term(self, power(i, degree), power(0, 0));
  }
}

/* What the authors' published scripts add to equation 40. */
static void add_authors_terms(Execution *self) {
  for (int i = 0; i < self->assets; i++) {
    for (int j = 0; j < self->signals; j++) {
      add_term(self, power(i, 2), power(j, 1));
      add_term(self, power(i, 2), power(j, 2));
    }
    for (int k = 0; k < i; k++) {
      Powers squares = power(i, 2);
      squares.of[k] = 2;
      add_term(self, squares, power(0, 0));
    }
  }
}

static void add_grade(Execution *self, int grade) {
  for (int degree = 1;
       degree <= grade && degree <= MAX_SHARE_DEGREE && self->term_count < MAX_TERMS; degree++) {
    Powers shares = power(0, degree);
    do {
      int involved = 0;
      for (int i = 0; i < self->assets; i++)
        involved += shares.of[i] > 0;
      add_with_signals(self, shares, grade - degree - (involved - 1));
    } while (self->term_count < MAX_TERMS && next_powers(&shares, self->assets));
  }
  for (int i = 0; i < self->assets; i++)
    add_with_signals(self, power(self->assets + i, 1), grade - 2);
}

static bool list_derivatives(Execution *self, DdpSetup *setup) {
  const Monomials *list = &self->share_monomials;
  for (int f = 0; f < list->factors; f++) {
    Derivative *entry = ddp_allocate(setup, (size_t)list->count + 1, sizeof *entry);
    if (!entry)
      return false;
    self->derivatives[f] = entry;
    for (int k = 0; k < list->count; k++) {
      const size_t place = (size_t)k * list->factors + f;
      if (list->powers[place] > 0)
        *entry++ = (Derivative){k, list->lower[place], list->powers[place]};
    }
    entry->monomial = INT_MAX;
  }
  return true;
}

/* shrink = (I + sharpness C)^-1 for the scaled shocks' covariance C, by Gauss-Jordan elimination.
 */
static bool cast_bell(const Execution *self, double sharpness, Bell *bell, DdpSetup *setup) {
  const int m = self->signals;
  *bell =
      (Bell){sharpness, 1, ddp_doubles(setup, (size_t)m * m), ddp_doubles(setup, (size_t)m * m)};
  if (!bell->shrink || !bell->covariance)
    return false;
  double plain[MAX_SIGNALS * MAX_SIGNALS] = {0};
  double *shrink = bell->shrink;
  for (int k = 0; k < m * m; k++) {
    plain[k] =
        self->signal_covariance.values[k] * self->signal_scale[k / m] * self->signal_scale[k % m];
    shrink[k] = (k / m == k % m) + sharpness * plain[k];
  }
  for (int k = 0; k < m; k++) {
    const double pivot = shrink[k * m + k];
    bell->height /= sqrt(pivot);
    shrink[k * m + k] = 1;
    for (int j = 0; j < m; j++)
      shrink[k * m + j] /= pivot;
    for (int i = 0; i < m; i++) {
      const double factor = i == k ? 0 : shrink[i * m + k];
      shrink[i * m + k] -= factor;
      for (int j = 0; j < m; j++)
        shrink[i * m + j] -= factor * shrink[k * m + j];
    }
  }
  for (int j = 0; j < m; j++)
    matrix_apply(plain, m, m, shrink + j * m, bell->covariance + j * m);
  return true;
}

bool terms_setup(Execution *self, DdpSetup *setup) {
  self->terms = ddp_allocate(setup, MAX_TERMS, sizeof(Term));
  if (!self->terms || !monomials_init(&self->share_monomials, 2 * self->assets, setup) ||
      !monomials_init(&self->signal_monomials, self->signals, setup))
    return false;
  add_term(self, power(0, 0), power(0, 0));
  if (self->basis != BASIS_RICH) {
    add_paper_terms(self);
    if (self->basis == BASIS_AUTHORS)
      add_authors_terms(self);
    setup->basis_sizes[0] = self->paper_terms > 0 && self->paper_terms < self->term_count
                                ? self->paper_terms
                                : self->term_count;
  }
  for (int grade = 1, level = 0;
       self->basis == BASIS_RICH && grade <= MAX_GRADE && self->term_count < MAX_TERMS; grade++) {
    add_grade(self, grade);
    /* Grade 3 completes the quadratics, which every level needs. */
    while (grade > 3 && self->term_count > LEVEL_SIZES[level] && setup->basis_sizes[level] > 0)
      level++;
    setup->basis_sizes[level] = self->term_count;
  }
  setup->memo_size = self->share_monomials.count;
  setup->scratch_size =
      2 * (size_t)self->share_monomials.count + (size_t)BELLS * self->signal_monomials.count;
  return list_derivatives(self, setup) && cast_bell(self, 0, &self->bells[PLAIN], setup) &&
         cast_bell(self, BELL_SHARPNESS / self->signals, &self->bells[DAMPED], setup);
}
