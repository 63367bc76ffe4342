/* A power system as tables, and the checks that they fit together. */
#pragma once

#include <ddp_linear.h>

/* The columns of each table. An inflow's row goes on with a number for each region. */
enum { REGION_STORAGE, REGION_TURBINES, REGION_STORED, REGION_INFLOW, REGION_COLUMNS };
enum { PLANT_REGION, PLANT_LEAST, PLANT_MOST, PLANT_PRICE, PLANT_COLUMNS };
enum { SEGMENT_PRICE, SEGMENT_DEPTH, SEGMENT_COLUMNS };
enum { LINK_FROM, LINK_TO, LINK_MOST, LINK_PRICE, LINK_COLUMNS };
enum { INFLOW_MONTH, INFLOW_YEAR, INFLOW_REGIONS };

enum { MONTHS_IN_YEAR = 12 };

typedef struct System {
  DdpMatrix regions;
  DdpMatrix plants;
  DdpMatrix deficit;
  DdpMatrix demand; /* month x region */
  DdpMatrix links;
  DdpMatrix inflows;
  int nodes; /* the regions, then the transshipment nodes */
} System;

static inline const double *row_of(const DdpMatrix *table, int row) {
  return table->values + (size_t)row * (size_t)table->columns;
}

/* Takes the tables that were not given from the example, checks them all and counts the nodes. */
bool system_prepare(System *system, DdpSetup *setup);

/* The law of the inflows in a month, from 0 for January. Its count is 0 after a failure. */
DdpLaw system_inflows(const System *system, int month, DdpSetup *setup);
