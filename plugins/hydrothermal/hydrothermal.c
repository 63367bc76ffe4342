/* Monthly planning of a power system. Each region meets its demand from a reservoir of energy,
 * thermal plants, imports and deficit. A month's inflows are those of a random year of the record,
 * and are seen before deciding. */
#include "system.h"

typedef enum Chart {
  CHART_STORAGE,
  CHART_HYDRO,
  CHART_THERMAL,
  CHART_DEFICIT,
  CHART_PRICE,
  CHARTS
} Chart;

typedef struct Region {
  DdpStock stored;
  int hydro;
  int spill;
  int deficit; /* the first of its segments */
  int series[CHARTS];
} Region;

/* What enters a node, less what leaves it. */
typedef struct Supply {
  size_t count;
  DdpTerm *terms;
} Supply;

typedef struct Model {
  DdpMatrix regions;
  DdpMatrix plants;
  DdpMatrix deficit;
  DdpMatrix demand;
  DdpMatrix links;
  DdpMatrix inflows;
  int months;
  double discount;
  double spill_price;
  double fill;

  System system;
  Region *region;
  Supply *supply; /* by node */
  int thermal;    /* the first plant's variable */
  int flow;       /* the first link's */
  int inflow;     /* the first region's position in `seen` */
} Model;

static const DdpParameter parameters[] = {
    DDP_TABLE(Model, regions, "data", "storage,turbines,stored,inflow", 0, INFINITY,
              "a row for each region: storage, turbines, stored, inflow"),
    DDP_TABLE(Model, plants, "data", "region,least,most,price", 0, INFINITY,
              "a row for each thermal plant: region, least, most, price"),
    DDP_TABLE(Model, deficit, "data", "price,depth", 0, INFINITY,
              "a row for each segment of unmet demand: price, depth"),
    DDP_TABLE(Model, demand, "data", "*", 0, INFINITY,
              "a row for each month from January, and a column for each region"),
    DDP_TABLE(Model, links, "data", "from,to,most,price", 0, INFINITY,
              "a row for each directed link: from, to, most, price"),
    DDP_TABLE(Model, inflows, "data", "month,year,*", 0, INFINITY,
              "the record of inflows: month, year, and a column for each region"),
    DDP_INT(Model, months, "12", 1, 1200, "months, from January"),
    DDP_NUMBER(Model, discount, "0.9906", 0.01, 1, "discount factor of a month"),
    DDP_NUMBER(Model, spill_price, "0.001", 0, INFINITY, "cost of a unit of energy spilled"),
    DDP_NUMBER(Model, fill, "1", 0, INFINITY, "multiplies the energy stored at the start"),
    DDP_END};

static bool declare_region(Model *m, int r, DdpSetup *setup) {
  static const char *const charts[CHARTS] = {"storage", "hydro generation", "thermal generation",
                                             "deficit", "marginal price"};
  const double *data = row_of(&m->system.regions, r);
  const double stored = m->fill * data[REGION_STORED];
  if (stored > data[REGION_STORAGE])
    return ddp_fail(setup, "fill=%g puts %g in region %d, more than its storage of %g", m->fill,
                    stored, r, data[REGION_STORAGE]);
  Region *region = &m->region[r];
  region->stored = ddp_stock(setup, ddp_text(setup, "stored_%d", r), DDP_CONTINUOUS, stored, 0,
                             data[REGION_STORAGE]);
  region->hydro =
      ddp_variable(setup, ddp_text(setup, "hydro_%d", r), DDP_CONTINUOUS, 0, data[REGION_TURBINES]);
  region->spill = ddp_variable(setup, ddp_text(setup, "spill_%d", r), DDP_CONTINUOUS, 0, INFINITY);
  for (int s = 0; s < m->system.deficit.rows; s++)
    region->deficit =
        ddp_variable(setup, ddp_text(setup, "deficit_%d_%d", r, s), DDP_CONTINUOUS, 0, INFINITY) -
        s;
  for (int chart = 0; chart < CHARTS; chart++)
    region->series[chart] = ddp_series(setup, ddp_text(setup, "%s, region %d", charts[chart], r));
  return true;
}

static void declare_plants_and_links(Model *m, DdpSetup *setup) {
  for (int p = 0; p < m->system.plants.rows; p++) {
    const double *plant = row_of(&m->system.plants, p);
    m->thermal = ddp_variable(setup, ddp_text(setup, "thermal_%d", p), DDP_CONTINUOUS,
                              plant[PLANT_LEAST], plant[PLANT_MOST]) -
                 p;
  }
  for (int l = 0; l < m->system.links.rows; l++)
    m->flow = ddp_variable(setup, ddp_text(setup, "flow_%d", l), DDP_CONTINUOUS, 0,
                           row_of(&m->system.links, l)[LINK_MOST]) -
              l;
}

static bool declare_inflows(Model *m, DdpSetup *setup) {
  const int regions = m->system.regions.rows;
  double *first = ddp_doubles(setup, regions);
  if (!first)
    return false;
  const char *names = "inflow_0";
  for (int r = 0; r < regions; r++) {
    first[r] = row_of(&m->system.regions, r)[REGION_INFLOW];
    if (r > 0)
      names = ddp_text(setup, "%s,inflow_%d", names, r);
  }
  DdpLaw laws[MONTHS_IN_YEAR];
  for (int t = 1; t < m->months && t <= MONTHS_IN_YEAR; t++) {
    laws[t % MONTHS_IN_YEAR] = system_inflows(&m->system, t % MONTHS_IN_YEAR, setup);
    if (laws[t % MONTHS_IN_YEAR].count == 0)
      return false;
  }
  m->inflow = ddp_observed(setup, names, first,
                           m->months > 1 ? laws[1] : ddp_joint_table(1, regions, first, NULL));
  for (int t = 2; t < m->months; t++)
    ddp_observed_in_period(setup, m->inflow, t, laws[t % MONTHS_IN_YEAR]);
  return true;
}

/* Only counts the term until the node has room for it. */
static void add_supply(Supply *supply, double coefficient, int variable) {
  if (supply->terms)
    supply->terms[supply->count] = (DdpTerm){coefficient, variable};
  supply->count++;
}

static void list_supplies(const Model *m) {
  const System *system = &m->system;
  for (int r = 0; r < system->regions.rows; r++) {
    add_supply(&m->supply[r], 1, m->region[r].hydro);
    for (int s = 0; s < system->deficit.rows; s++)
      add_supply(&m->supply[r], 1, m->region[r].deficit + s);
  }
  for (int p = 0; p < system->plants.rows; p++)
    add_supply(&m->supply[(int)row_of(&system->plants, p)[PLANT_REGION]], 1, m->thermal + p);
  for (int l = 0; l < system->links.rows; l++) {
    add_supply(&m->supply[(int)row_of(&system->links, l)[LINK_FROM]], -1, m->flow + l);
    add_supply(&m->supply[(int)row_of(&system->links, l)[LINK_TO]], 1, m->flow + l);
  }
}

static bool connect_nodes(Model *m, DdpSetup *setup) {
  m->supply = ddp_allocate(setup, m->system.nodes, sizeof *m->supply);
  if (!m->supply)
    return false;
  list_supplies(m);
  for (int n = 0; n < m->system.nodes; n++) {
    m->supply[n] = (Supply){0, ddp_allocate(setup, m->supply[n].count, sizeof(DdpTerm))};
    if (!m->supply[n].terms)
      return false;
  }
  list_supplies(m);
  return true;
}

static bool setup_model(void *model, DdpSetup *setup) {
  Model *m = model;
  m->system = (System){m->regions, m->plants, m->deficit, m->demand, m->links, m->inflows, 0};
  if (!system_prepare(&m->system, setup))
    return false;
  setup->horizon = m->months;
  setup->discount = m->discount;
  m->region = ddp_allocate(setup, m->system.regions.rows, sizeof *m->region);
  if (!m->region)
    return false;
  for (int r = 0; r < m->system.regions.rows; r++)
    if (!declare_region(m, r, setup))
      return false;
  declare_plants_and_links(m, setup);
  return declare_inflows(m, setup) && connect_nodes(m, setup);
}

static DdpSum supply_of(const Model *m, int node) {
  return (DdpSum){m->supply[node].count, m->supply[node].terms};
}

static void write_region(const Model *m, int r, double demand, double inflow, DdpStage *stage) {
  const Region *region = &m->region[r];
  ddp_pay(stage, m->spill_price, region->spill);
  for (int s = 0; s < m->system.deficit.rows; s++) {
    const double *segment = row_of(&m->system.deficit, s);
    ddp_bounds(stage, region->deficit + s, 0, segment[SEGMENT_DEPTH] * demand);
    ddp_pay(stage, segment[SEGMENT_PRICE], region->deficit + s);
    ddp_show(stage, region->series[CHART_DEFICIT], 1, region->deficit + s);
  }
  ddp_equal(stage,
            DDP_SUM({1, region->stored.out}, {-1, region->stored.in}, {1, region->hydro},
                    {1, region->spill}),
            inflow, "water of region %d", r);
  const int balance = ddp_equal(stage, supply_of(m, r), demand, "demand of region %d", r);
  ddp_show(stage, region->series[CHART_STORAGE], 1, region->stored.out);
  ddp_show(stage, region->series[CHART_HYDRO], 1, region->hydro);
  ddp_show_price(stage, region->series[CHART_PRICE], balance);
}

static void write_stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Model *m = model;
  const System *system = &m->system;
  const double *demand = row_of(&system->demand, t % MONTHS_IN_YEAR);
  for (int r = 0; r < system->regions.rows; r++)
    write_region(m, r, demand[r], seen[m->inflow + r], stage);
  for (int n = system->regions.rows; n < system->nodes; n++)
    ddp_equal(stage, supply_of(m, n), 0, "transshipment at node %d", n);
  for (int p = 0; p < system->plants.rows; p++) {
    const double *plant = row_of(&system->plants, p);
    ddp_pay(stage, plant[PLANT_PRICE], m->thermal + p);
    ddp_show(stage, m->region[(int)plant[PLANT_REGION]].series[CHART_THERMAL], 1, m->thermal + p);
  }
  for (int l = 0; l < system->links.rows; l++)
    ddp_pay(stage, row_of(&system->links, l)[LINK_PRICE], m->flow + l);
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "hydrothermal",
    .summary =
        "A power system of regions with reservoirs, thermal plants and links, from CSV files",
    .version = 1,
    .model_size = sizeof(Model),
    .parameters = parameters,
    .setup = setup_model,
    .stage = write_stage,
};
