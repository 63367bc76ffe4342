/* The plugin that DDP_TWIN_OF names, with nothing left but its definition and declarations. */
#include <dlfcn.h>
#include <stdlib.h>

/* The header's table is constant, and this one is filled as the library loads. */
#define ddp_plugin constant_table
#include <ddp.h>
#undef ddp_plugin

DDP_VISIBLE DdpPlugin ddp_plugin;
static const DdpPlugin *tuned;

static bool setup(void *model, DdpSetup *setup) {
  if (!tuned->setup(model, setup))
    return false;
  *setup = (DdpSetup){.host = setup->host,
                      .horizon = setup->horizon,
                      .sense = setup->sense,
                      .discount = setup->discount,
                      .constraint_count = setup->constraint_count,
                      .structure = setup->structure,
                      .curvature = setup->curvature,
                      .scratch_size = setup->scratch_size};
  return true;
}

__attribute__((constructor)) static void fill_table(void) {
  void *library = dlopen(getenv("DDP_TWIN_OF"), RTLD_NOW);
  tuned = library ? dlsym(library, "ddp_plugin") : NULL;
  if (tuned)
    ddp_plugin = (DdpPlugin){DDP_ABI,
                             .name = "bare-twin",
                             .model_size = tuned->model_size,
                             .parameters = tuned->parameters,
                             .setup = setup,
                             .action_bounds = tuned->action_bounds,
                             .dynamics = tuned->dynamics,
                             .cost = tuned->cost,
                             .terminal_cost = tuned->terminal_cost,
                             .constraints = tuned->constraints,
                             .finished = tuned->finished,
                             .cost_components = tuned->cost_components,
                             .heuristic = tuned->heuristic};
}
