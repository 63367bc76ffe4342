/* Least squares through the normal equations, whose sums can be split between threads and ranks.
 * Columns are scaled, and a rank-revealing factorisation leaves out those that depend on others. */
#pragma once

#include <stdbool.h>

/* gram += rows' rows, in one triangle. Each row holds `size` functions and then the target, so
 * `gram` is square of size + 1. */
void gram_add(const double *rows, int count, int size, double *gram);

/* The weights that minimise the squared error plus ridge |weights|^2, where the first weight is
 * not penalised. Destroys `gram`, and returns the rank. */
int gram_solve(double *gram, int size, double ridge, double *weights);

/* Eigenvalues, ascending, of a symmetric matrix, whose rows become the eigenvectors. */
bool symmetric_eigen(double *matrix, int size, double *values);
