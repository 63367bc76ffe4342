/* Any acyclic problem with linear or mixed-integer stages, from a file in StochOptFormat. */
#include "sof.h"

#include "sof/example.h"

typedef struct Model {
  DdpFile file;
  Graph graph;
  Schedule schedule;
} Model;

static const DdpParameter parameters[] = {
    DDP_FILE(Model, file, "a problem in StochOptFormat (.sof.json); a small example if empty"),
    DDP_END};

static bool setup_model(void *model, DdpSetup *setup) {
  Model *m = model;
  const DdpFile file = *m->file.name ? m->file : (DdpFile){"", strlen(EXAMPLE_TEXT), EXAMPLE_TEXT};
  if (!graph_read(&m->graph, file.bytes, file.size, setup))
    return false;
  setup->sense = m->graph.sense;
  return variables_declare(&m->graph, setup) && schedule_declare(&m->schedule, &m->graph, setup);
}

static void dynamics(const void *model, int t, const double *state,
                     G_GNUC_UNUSED const double *action, const double *noise, double *next) {
  const Model *m = model;
  schedule_advance(&m->schedule, t, state, noise[0], next);
}

static void keep_stock(const State *state, DdpStage *stage) {
  ddp_equal(stage, DDP_SUM({1, state->stock.out}, {-1, state->stock.in}), 0, "%s is kept",
            state->name);
}

static void write_domain(const Graph *graph, const Node *node, const Variable *variable,
                         DdpStage *stage) {
  if (is_kept(node->subproblem, variable)) {
    keep_stock(&graph->states[variable->index], stage);
  } else if (variable->kind == KIND_OUTGOING ||
             (variable->kind == KIND_DECISION && variable->used)) {
    ddp_bounds(stage, variable->handle, variable->lowest, variable->highest);
    if (variable->integer)
      ddp_whole(stage, variable->handle);
  } else if (variable->kind == KIND_INCOMING &&
             (isfinite(variable->lowest) || isfinite(variable->highest))) {
    const int row = ddp_row(stage, variable->lowest, variable->highest, "bounds of %s in node %s",
                            variable->name, node->name);
    ddp_add(stage, row, 1, variable->handle);
  }
}

static DdpTerm realize(const Subproblem *subproblem, const Term *term, const double *support) {
  double coefficient = term->coefficient;
  for (int k = 0; k < 2; k++)
    if (term->factors[k] != NONE)
      coefficient *= support[term->factors[k]];
  return (DdpTerm){coefficient,
                   term->variable == NONE ? DDP_ONE : subproblem->variables[term->variable].handle};
}

static void write_stage(const void *model, int t, const double *seen, DdpStage *stage) {
  const Model *m = model;
  const Node *node = &m->graph.nodes[schedule_node(&m->schedule, t, seen)];
  const Subproblem *subproblem = node->subproblem;
  if (!subproblem) {
    for (int s = 0; s < m->graph.state_count; s++)
      keep_stock(&m->graph.states[s], stage);
    return;
  }
  const size_t realization = (size_t)schedule_realization(&m->schedule, node, seen);
  const double *support = node->supports + realization * (size_t)subproblem->random_count;
  for (int i = 0; i < subproblem->variable_count; i++)
    write_domain(&m->graph, node, &subproblem->variables[i], stage);
  for (int k = 0; k < subproblem->objective.count; k++) {
    const DdpTerm term = realize(subproblem, &subproblem->objective.terms[k], support);
    ddp_pay(stage, term.coefficient, term.variable);
  }
  for (int r = 0; r < subproblem->row_count; r++) {
    const Row *row = &subproblem->rows[r];
    const int handle =
        ddp_row(stage, row->lowest, row->highest, "%s of node %s", row->name, node->name);
    for (int k = 0; k < row->count; k++) {
      const DdpTerm term = realize(subproblem, &row->terms[k], support);
      ddp_add(stage, handle, term.coefficient, term.variable);
    }
  }
}

const DdpPlugin ddp_plugin = {
    DDP_ABI,
    .name = "sof",
    .summary = "A linear or mixed-integer problem from a StochOptFormat file, as SDDP.jl writes",
    .version = 1,
    .model_size = sizeof(Model),
    .parameters = parameters,
    .setup = setup_model,
    .dynamics = dynamics,
    .stage = write_stage,
};
