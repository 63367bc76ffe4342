/* Chooses the basis functions.
 *
 * The graded basis lists products of monomials by a grade: their degree, and one more for each
 * further asset that they involve, since assets interact only weakly. Every term but the constant
 * has a factor in the shares, as nothing is paid once nothing remains. */
#include "execution.h"

#include <string.h>

enum {
  MAX_TERMS = 2400,
  MAX_FACTORS = 2 * MAX_ASSETS,
  MAX_GRADE = 16,
  MAX_SHARE_DEGREE = 8,
  LEVELS = 4
};

/* A level ends with the last whole grade that fits. */
static const int LEVEL_SIZES[LEVELS] = {200, 500, 1100, MAX_TERMS};

typedef struct Powers {
  unsigned char of[MAX_FACTORS];
} Powers;

static bool monomials_init(Monomials *list, int factors, DdpSetup *setup) {
  /* Each term adds at most one monomial, whose divisors earlier terms have added; the paper's
   * basis may add a few more. */
  const size_t most = MAX_TERMS + 4 * MAX_FACTORS;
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

/* Monomials must be asked for after their divisors. */
static int take_monomial(Monomials *list, Powers powers) {
  const int known = find_monomial(list, &powers);
  if (known >= 0)
    return known;
  const int index = list->count;
  for (int f = 0; f < list->factors; f++) {
    if (powers.of[f] == 0)
      continue;
    powers.of[f]--;
    list->parent[index] = list->lower[(size_t)index * list->factors + f] =
        find_monomial(list, &powers);
    list->factor[index] = f;
    powers.of[f]++;
  }
  memcpy(list->powers + (size_t)index * list->factors, powers.of, list->factors);
  return list->count++;
}

static void add_term(Execution *self, Powers shares, Powers signals) {
  if (self->term_count == MAX_TERMS)
    return;
  Term *term = &self->terms[self->term_count++];
  term->shares = take_monomial(&self->share_monomials, shares);
  term->signals = take_monomial(&self->signal_monomials, signals);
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
  for (bool more = degree >= 0; more && self->term_count < MAX_TERMS;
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

bool terms_setup(Execution *self, DdpSetup *setup) {
  self->terms = ddp_allocate(setup, MAX_TERMS, sizeof(Term));
  if (!self->terms || !monomials_init(&self->share_monomials, 2 * self->assets, setup) ||
      !monomials_init(&self->signal_monomials, self->signals, setup))
    return false;
  add_term(self, power(0, 0), power(0, 0));
  if (self->basis == BASIS_PAPER) {
    add_paper_terms(self);
    setup->basis_sizes[0] = self->paper_terms > 0 && self->paper_terms < self->term_count
                                ? self->paper_terms
                                : self->term_count;
  }
  for (int grade = 1, level = 0;
       self->basis == BASIS_GRADED && grade <= MAX_GRADE && self->term_count < MAX_TERMS; grade++) {
    add_grade(self, grade);
    /* Grade 3 completes the quadratics, which every level needs. */
    while (grade > 3 && self->term_count > LEVEL_SIZES[level] && setup->basis_sizes[level] > 0)
      level++;
    setup->basis_sizes[level] = self->term_count;
  }
  setup->memo_size = self->share_monomials.count;
  setup->scratch_size = 3 * (size_t)self->share_monomials.count + self->signal_monomials.count;
  return true;
}
