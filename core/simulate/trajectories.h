/* Replayed paths as CSV, one row for each policy, path and period. */
#pragma once

#include "simulate/replay.h"
#include "text/csv_writer.h"

/* Writes the name of one of the host's own columns. A state or action may have that name already,
 * so underscores are put before it until it is free. */
void trajectories_write_name(CsvWriter *writer, const Model *model, const char *name);

void trajectories_write_head(CsvWriter *writer, const Model *model);

/* `traces` must hold every period. `scenarios` names the paths; if NULL they count from 1. */
void trajectories_write(CsvWriter *writer, const char *policy, const Traces *traces,
                        const Scenarios *scenarios);
