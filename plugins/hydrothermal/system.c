#include "system.h"

enum { EXAMPLE_REGIONS = 2, EXAMPLE_YEARS = 5 };

/* A wet region with a large lake, and a dry one with most of the demand. Node 2 lies between. */
static bool fill_from_example(System *system, DdpSetup *setup) {
  static const double regions[] = {600, 130, 300, 120, 150, 50, 80, 30};
  static const double plants[] = {0, 0, 20, 45, 1, 10, 40, 20, 1, 0, 30, 60, 1, 0, 25, 150};
  static const double deficit[] = {500, 0.1, 2000, 0.9};
  static const double demand[] = {60, 130, 60, 128, 58, 122, 55, 115, 52, 110, 50, 112,
                                  50, 118, 52, 120, 54, 116, 56, 118, 58, 124, 60, 130};
  static const double links[] = {0, 2, 70, 0.5, 2, 1, 70, 0.5, 1, 0, 30, 1};
  static const double season[MONTHS_IN_YEAR] = {1.4, 1.6, 1.5, 1.2, 0.9, 0.7,
                                                0.5, 0.4, 0.5, 0.8, 1.1, 1.4};
  static const double years[EXAMPLE_YEARS][EXAMPLE_REGIONS] = {
      {45, 15}, {70, 30}, {85, 20}, {100, 35}, {125, 25}};
  enum { WIDTH = INFLOW_REGIONS + EXAMPLE_REGIONS, ROWS = MONTHS_IN_YEAR * EXAMPLE_YEARS };
  double *inflows = ddp_doubles(setup, (size_t)ROWS * WIDTH);
  if (!inflows)
    return false;
  for (int k = 0; k < ROWS; k++) {
    const int month = k / EXAMPLE_YEARS;
    const int year = k % EXAMPLE_YEARS;
    inflows[k * WIDTH + INFLOW_MONTH] = month + 1;
    inflows[k * WIDTH + INFLOW_YEAR] = year + 1;
    for (int r = 0; r < EXAMPLE_REGIONS; r++)
      inflows[k * WIDTH + INFLOW_REGIONS + r] = season[month] * years[year][r];
  }
  DdpMatrix *const tables[] = {&system->regions, &system->plants, &system->deficit,
                               &system->demand,  &system->links,  &system->inflows};
  const DdpMatrix examples[] = {{EXAMPLE_REGIONS, REGION_COLUMNS, 1, regions},
                                {4, PLANT_COLUMNS, 1, plants},
                                {2, SEGMENT_COLUMNS, 1, deficit},
                                {MONTHS_IN_YEAR, EXAMPLE_REGIONS, 1, demand},
                                {3, LINK_COLUMNS, 1, links},
                                {ROWS, WIDTH, 1, inflows}};
  for (size_t k = 0; k < sizeof tables / sizeof *tables; k++)
    if (tables[k]->columns == 0)
      *tables[k] = examples[k];
  return true;
}

static bool is_index(double value, int count) {
  return value >= 0 && value < count && value == floor(value);
}

static bool check_regions(const System *system, DdpSetup *setup) {
  const int regions = system->regions.rows;
  if (regions == 0)
    return ddp_fail(setup, "regions has no rows");
  for (int r = 0; r < regions; r++) {
    const double *region = row_of(&system->regions, r);
    if (region[REGION_STORED] > region[REGION_STORAGE])
      return ddp_fail(setup, "regions, row %d: stored is %g, more than the storage of %g", r + 1,
                      region[REGION_STORED], region[REGION_STORAGE]);
  }
  if (system->demand.columns != regions)
    return ddp_fail(setup, "demand has %d columns, but needs one for each of the %d regions",
                    system->demand.columns, regions);
  if (system->demand.rows != MONTHS_IN_YEAR)
    return ddp_fail(setup, "demand has %d rows, but needs one for each of the 12 months",
                    system->demand.rows);
  return true;
}

static bool check_plants(const System *system, DdpSetup *setup) {
  for (int p = 0; p < system->plants.rows; p++) {
    const double *plant = row_of(&system->plants, p);
    if (!is_index(plant[PLANT_REGION], system->regions.rows))
      return ddp_fail(setup, "plants, row %d: there is no region %g; they are numbered 0 to %d",
                      p + 1, plant[PLANT_REGION], system->regions.rows - 1);
    if (plant[PLANT_LEAST] > plant[PLANT_MOST])
      return ddp_fail(setup, "plants, row %d: least is %g, more than its most of %g", p + 1,
                      plant[PLANT_LEAST], plant[PLANT_MOST]);
  }
  return true;
}

static bool check_links(System *system, DdpSetup *setup) {
  const int most = system->regions.rows + 2 * system->links.rows;
  system->nodes = system->regions.rows;
  for (int l = 0; l < system->links.rows; l++) {
    const double *link = row_of(&system->links, l);
    for (int end = LINK_FROM; end <= LINK_TO; end++) {
      if (!is_index(link[end], most))
        return ddp_fail(setup,
                        "links, row %d: there is no node %g; the regions are numbered from 0, and "
                        "transshipment nodes follow from %d",
                        l + 1, link[end], system->regions.rows);
      if (link[end] >= system->nodes)
        system->nodes = (int)link[end] + 1;
    }
    if (link[LINK_FROM] == link[LINK_TO])
      return ddp_fail(setup, "links, row %d: it leads from node %g to itself", l + 1,
                      link[LINK_TO]);
  }
  return true;
}

static bool check_inflows(const System *system, DdpSetup *setup) {
  const DdpMatrix *inflows = &system->inflows;
  if (inflows->columns - INFLOW_REGIONS != system->regions.rows)
    return ddp_fail(
        setup,
        "inflows has %d columns besides month and year, but needs one for each of the %d regions",
        inflows->columns - INFLOW_REGIONS, system->regions.rows);
  for (int k = 0; k < inflows->rows; k++)
    if (!is_index(row_of(inflows, k)[INFLOW_MONTH] - 1, MONTHS_IN_YEAR))
      return ddp_fail(setup, "inflows, row %d: there is no month %g; they are numbered 1 to 12",
                      k + 1, row_of(inflows, k)[INFLOW_MONTH]);
  return true;
}

bool system_prepare(System *system, DdpSetup *setup) {
  return fill_from_example(system, setup) && check_regions(system, setup) &&
         check_plants(system, setup) && check_links(system, setup) && check_inflows(system, setup);
}

DdpLaw system_inflows(const System *system, int month, DdpSetup *setup) {
  const DdpMatrix *inflows = &system->inflows;
  const int regions = system->regions.rows;
  int years = 0;
  for (int k = 0; k < inflows->rows; k++)
    years += row_of(inflows, k)[INFLOW_MONTH] == month + 1;
  if (years == 0)
    ddp_fail(setup, "inflows has no row for month %d", month + 1);
  double *values = ddp_doubles(setup, (size_t)years * (size_t)regions);
  size_t filled = 0;
  for (int k = 0; values && k < inflows->rows; k++)
    for (int r = 0; r < regions && row_of(inflows, k)[INFLOW_MONTH] == month + 1; r++)
      values[filled++] = row_of(inflows, k)[INFLOW_REGIONS + r];
  return ddp_joint_table(values ? years : 0, regions, values, NULL);
}
