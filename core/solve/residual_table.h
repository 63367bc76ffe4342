/* Exhaustive search that shares its work between paths. Residuals do not depend on the path, so
 * they are tabulated once over the whole lattice; each path is then one pass of look-ups. */
#pragma once

#include "solve/lattice.h"

typedef struct ResidualTable {
  const Lattice *lattice;
  /* For each period, by pair; rounded down, which can only lower a bound. Period 0 holds
   * Q less `offset`. */
  float **residuals;
  double offset;
} ResidualTable;

/* For the crew's value, and for the first `paths` paths under `key`. */
ResidualTable *residual_table_new(Crew *crew, const Lattice *lattice, uint64_t key, int paths,
                                  GError **error);
void residual_table_free(ResidualTable *table);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ResidualTable, residual_table_free)

/* The exact minimum of the inner problem on the worker's path. */
double residual_table_minimum(const ResidualTable *table, Worker *worker);

/* Bytes that the table will need. */
double residual_table_memory(const Lattice *lattice);
