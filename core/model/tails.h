/* Whether the noise beyond the host's reach could matter. Counts are cut, and no rule or path goes
 * past a chance of about 1e-12. That is harmless unless costs grow nearly as fast as chances fall.
 */
#pragma once

#include "model/oracle.h"
#include "model/trajectory.h"

/* A smaller share of the mean is not worth a longer table, or a mention. */
#define NEGLIGIBLE_TAIL 1e-8

bool tails_exist(const Model *model);

/* What lies beyond reach along a path, as an amount. `size` is raised to that of any tail's mean
 * cost. The key picks the noise, and which periods are tried where not all can be. */
Tail tails_along(Oracle *oracle, const Trajectory *path, uint64_t key, double *size);

/* Sets model->tail from paths of random actions with one extreme shock. */
void tails_measure(Model *model);

/* Refuses a model whose mean lies too far out to be computed. */
bool tails_check(const Model *model, Tail tail, GError **error);
