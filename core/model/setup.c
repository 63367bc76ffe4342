/* Makes a model: serves the calls of the plugin's setup, then checks what it declared. */
#include "model/model.h"

#include "base/memory.h"
#include "model/setup.h"
#include "model/stated.h"
#include "text/suggest.h"

typedef struct Builder {
  DdpSetup setup; /* first, so that the plugin's pointer leads back here */
  Model *model;
  GError *error; /* the first problem; later calls then do no harm */
  double allocated;
  int law_count;
  const Law *laws[LIMIT_NOISES];
  const Law **by_period[LIMIT_NOISES]; /* NULL unless some period has its own */
  const char *law_names[LIMIT_NOISES];
  int override_horizon;
  double tail;
} Builder;

static Builder *builder_of(DdpSetup *setup) { return (Builder *)setup; }

Model *setup_model(DdpSetup *setup) { return builder_of(setup)->model; }

static GError **first_error(Builder *builder) { return builder->error ? NULL : &builder->error; }

static char *keep(Builder *builder, char *text) {
  g_ptr_array_add(builder->model->memory, text);
  return text;
}

static const char *keep_name(Builder *builder, const char *name) {
  if (!name || !*name)
    fail_input(first_error(builder), "setup gave an empty name");
  return keep(builder, g_utf8_make_valid(name ? name : "", -1));
}

static bool has_room(Builder *builder, int used, int limit, const char *what) {
  return used < limit || fail_input(first_error(builder), "a model has at most %d %s", limit, what);
}

static int add_state(DdpSetup *setup, const char *name, int flags, double initial) {
  Builder *builder = builder_of(setup);
  Model *model = builder->model;
  if (!has_room(builder, model->states, LIMIT_STATES, "state coordinates"))
    return 0;
  const unsigned bits = (unsigned)flags;
  model->state[model->states] = (Coordinate){.name = keep_name(builder, name),
                                             .integer = bits & (DDP_INTEGER | DDP_CATEGORY),
                                             .exogenous = bits & DDP_EXOGENOUS,
                                             .category = bits & DDP_CATEGORY,
                                             .lowest = -INFINITY,
                                             .highest = INFINITY,
                                             .scale = 1};
  model->initial[model->states] = initial;
  return model->states++;
}

static void set_state_range(DdpSetup *setup, int state, double lowest, double highest) {
  Builder *builder = builder_of(setup);
  if (state < 0 || state >= builder->model->states || !(lowest <= highest)) {
    fail_input(first_error(builder), "ddp_state_range was given state %d and the range %g to %g",
               state, lowest, highest);
    return;
  }
  Coordinate *coordinate = &builder->model->state[state];
  coordinate->lowest = coordinate->integer ? ceil(lowest) : lowest;
  coordinate->highest = coordinate->integer ? floor(highest) : highest;
}

static int add_action(DdpSetup *setup, const char *name, int flags) {
  Builder *builder = builder_of(setup);
  Model *model = builder->model;
  if (!has_room(builder, model->actions, LIMIT_ACTIONS, "action coordinates"))
    return 0;
  model->action[model->actions] = (Coordinate){.name = keep_name(builder, name),
                                               .integer = (unsigned)flags & DDP_INTEGER,
                                               .lowest = -INFINITY,
                                               .highest = INFINITY,
                                               .scale = 1};
  return model->actions++;
}

static const Law *keep_law(Builder *builder, const char *name, const DdpLaw *declared) {
  g_autoptr(GError) cause = NULL;
  Law *law = builder->error ? NULL : law_new_cut(declared, builder->tail, &cause);
  if (law)
    g_ptr_array_add(builder->model->laws, law);
  else if (cause)
    fail_input(first_error(builder), "noise '%s': %s", name, cause->message);
  return law;
}

static int add_noise(DdpSetup *setup, const char *name, const DdpLaw *declared) {
  Builder *builder = builder_of(setup);
  Model *model = builder->model;
  name = keep_name(builder, name);
  const Law *law = keep_law(builder, name, declared);
  if (!law || !has_room(builder, model->noises + law->width - 1, LIMIT_NOISES, "noise coordinates"))
    return -1;
  g_auto(GStrv) names = g_strsplit(name, ",", -1);
  const int named = (int)g_strv_length(names);
  if (named != 1 && named != law->width) {
    fail_input(first_error(builder), "noise '%s' has %d names for %d coordinates", name, named,
               law->width);
    return -1;
  }
  for (int i = 0; i < law->width; i++)
    model->noise_names[model->noises++] =
        named == law->width ? keep_name(builder, g_strstrip(names[i]))
                            : keep(builder, g_strdup_printf("%s_%d", name, i + 1));
  builder->laws[builder->law_count] = law;
  builder->law_names[builder->law_count] = name;
  return builder->law_count++;
}

static void set_noise_in_period(DdpSetup *setup, int noise, int t, const DdpLaw *declared) {
  Builder *builder = builder_of(setup);
  if (builder->override_horizon == 0)
    builder->override_horizon = CLAMP(setup->horizon, 0, LIMIT_HORIZON);
  if (noise < 0 || noise >= builder->law_count || t < 0 || t >= builder->override_horizon) {
    fail_input(first_error(builder),
               "ddp_noise_in_period was given noise %d and period %d, with a horizon of %d", noise,
               t, setup->horizon);
    return;
  }
  const Law *law = keep_law(builder, builder->law_names[noise], declared);
  if (law && law->width != builder->laws[noise]->width)
    fail_input(first_error(builder), "noise '%s' changes its number of coordinates in period %d",
               builder->law_names[noise], t);
  if (!builder->by_period[noise])
    builder->by_period[noise] = g_new0(const Law *, builder->override_horizon);
  builder->by_period[noise][t] = law;
}

static const Law *law_in_period(const Builder *builder, int noise, int t) {
  const bool own = builder->by_period[noise] && t >= 0 && t < builder->override_horizon &&
                   builder->by_period[noise][t];
  return own ? builder->by_period[noise][t] : builder->laws[noise];
}

static DdpOutcomes get_outcomes(DdpSetup *setup, int noise, int t) {
  const Builder *builder = builder_of(setup);
  if (builder->error || noise < 0 || noise >= builder->law_count)
    return (DdpOutcomes){0};
  const Law *law = law_in_period(builder, noise, t);
  return (DdpOutcomes){law->count, law->values, law->probabilities};
}

static int add_heuristic(DdpSetup *setup, const char *name, const char *help) {
  Builder *builder = builder_of(setup);
  Model *model = builder->model;
  if (!has_room(builder, model->heuristics, LIMIT_NAMES, "heuristics"))
    return 0;
  model->heuristic_names[model->heuristics] = keep_name(builder, name);
  model->heuristic_help[model->heuristics] = keep(builder, g_strdup(help ? help : ""));
  return model->heuristics++;
}

static int add_component(DdpSetup *setup, const char *name) {
  Builder *builder = builder_of(setup);
  Model *model = builder->model;
  if (!has_room(builder, model->components, LIMIT_NAMES, "cost components"))
    return 0;
  model->component_names[model->components] = keep_name(builder, name);
  return model->components++;
}

static void *allocate(DdpSetup *setup, size_t count, size_t size) {
  Builder *builder = builder_of(setup);
  builder->allocated += (double)count * (double)size;
  void *block =
      builder->allocated <= LIMIT_SETUP_MIB * 0x1p20 ? g_try_malloc0(count * size + 1) : NULL;
  if (block)
    g_ptr_array_add(builder->model->memory, block);
  else
    fail_input(first_error(builder), "these parameters need %.1f GB of tables; the limit is %d MiB",
               builder->allocated / 1e9, LIMIT_SETUP_MIB);
  return block;
}

G_GNUC_PRINTF(2, 0)
static const char *format(DdpSetup *setup, const char *text, va_list arguments) {
  return keep(builder_of(setup), g_strdup_vprintf(text, arguments));
}

static void refuse(DdpSetup *setup, const char *message) {
  fail_input(first_error(builder_of(setup)), "%s", message);
}

/* States, actions and noises share CSV headers and messages, but a noise may be named after the
 * state that it becomes. */
static bool check_names(const Model *model, GError **error) {
  const int count = model->states + model->actions;
  g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  for (int i = 0; i < count; i++) {
    const char *name =
        i < model->states ? model->state[i].name : model->action[i - model->states].name;
    if (names_match(name, "period"))
      return fail_input(error, "the name 'period' is the host's; choose another");
    if (!g_hash_table_add(seen, name_canonical(name)))
      return fail_input(error, "the name '%s' is given to two states or actions", name);
  }
  for (int i = 0; i < model->noises; i++)
    for (int j = 0; j < i; j++)
      if (names_match(model->noise_names[i], model->noise_names[j]))
        return fail_input(error, "the name '%s' is given to two noises", model->noise_names[i]);
  return true;
}

/* Heuristics share the names of --start, --against and a simulation's results with the host's. */
static bool check_labels(const Model *model, GError **error) {
  static const char *const reserved[] = {"backward", "lp", "none", "policy"};
  for (int i = 0; i < model->heuristics; i++) {
    const char *name = model->heuristic_names[i];
    for (size_t k = 0; k < G_N_ELEMENTS(reserved); k++)
      if (names_match(name, reserved[k]))
        return fail_input(error, "the heuristic's name '%s' is the host's; choose another", name);
    for (int j = 0; j < i; j++)
      if (names_match(name, model->heuristic_names[j]))
        return fail_input(error, "the name '%s' is given to two heuristics", name);
  }
  for (int i = 0; i < model->components; i++)
    for (int j = 0; j < i; j++)
      if (names_match(model->component_names[i], model->component_names[j]))
        return fail_input(error, "the name '%s' is given to two components",
                          model->component_names[i]);
  return true;
}

static bool check_shape(const Model *model, GError **error) {
  const DdpSetup *shape = &model->shape;
  const DdpPlugin *slots = model->slots;
  if (shape->horizon < 1 || shape->horizon > LIMIT_HORIZON)
    return fail_input(error, "the horizon is %d; setup must set it, from 1 to %d", shape->horizon,
                      LIMIT_HORIZON);
  if (model->states == 0 || model->actions == 0)
    return fail_input(error, "setup must declare at least one state and one action");
  if (!(shape->discount > 0 && isfinite(shape->discount)))
    return fail_input(error, "the discount factor is %g; it must be positive", shape->discount);
  if (fabs(log10(shape->discount)) * shape->horizon > 250)
    return fail_input(error,
                      "a discount of %g over %d periods is beyond floating point; shorten "
                      "the horizon",
                      shape->discount, shape->horizon);
  if (shape->constraint_count < 0 || shape->constraint_count > LIMIT_CONSTRAINTS)
    return fail_input(error, "a model has 0 to %d constraints", LIMIT_CONSTRAINTS);
  if (shape->constraint_count > 0 && !slots->constraints)
    return fail_input(error, "setup declares constraints, but the slot .constraints is not set");
  if (model->heuristics > 0 && !slots->heuristic)
    return fail_input(error, "setup names heuristics, but the slot .heuristic is not set");
  if (model->components > 0 && !slots->cost_components)
    return fail_input(error, "setup names components, but the slot .cost_components is not set");
  if (!(shape->curvature >= 0) || shape->noise_degree < 0 || shape->noise_degree > 100)
    return fail_input(error, "curvature must be 0 or more, and noise_degree from 0 to 100");
  if ((double)shape->scratch_size + (double)shape->memo_size > LIMIT_SETUP_MIB * 0x1p17)
    return fail_input(error, "these parameters need more than %d MiB of scratch space a thread",
                      LIMIT_SETUP_MIB);
  g_autofree char *problem = model_state_problem(model, model->initial);
  return !problem || fail_input(error, "in the initial state, %s", problem);
}

static bool index_coordinates(Model *model, GError **error) {
  double cells = 1;
  for (int i = 0; i < model->states; i++) {
    const Coordinate *state = &model->state[i];
    if (state->exogenous)
      model->exogenous_index[model->exogenous++] = i;
    else
      model->endogenous_index[model->endogenous++] = i;
    if (state->category && !isfinite(state->highest - state->lowest))
      return fail_input(error, "the category '%s' needs ddp_state_range", state->name);
    cells *= state->category ? state->highest - state->lowest + 1 : 1;
  }
  if (cells > LIMIT_CELLS)
    return fail_input(error, "the categories have %.0f combinations; the limit is %d", cells,
                      LIMIT_CELLS);
  model->cells = (int)cells;
  for (int j = 0; j < model->actions; j++)
    if (!model->action[j].integer)
      model->continuous_index[model->continuous++] = j;
  return true;
}

static bool check_basis(Model *model, GError **error) {
  const int *sizes = model->shape.basis_sizes;
  int level = 0;
  for (; level < DDP_MAX_LEVELS && sizes[level] != 0; level++)
    if (sizes[level] > LIMIT_BASIS || sizes[level] <= (level > 0 ? sizes[level - 1] : 0))
      return fail_input(error, "basis_sizes must ascend, from 1 to at most %d; one is %d",
                        LIMIT_BASIS, sizes[level]);
  model->basis_levels = level;
  if (level > 0 && !model->slots->basis)
    return fail_input(error, "setup sets basis_sizes, but the slot .basis is not set");
  if (model->shape.basis_after_decision && model->continuous > 0)
    return fail_input(error, "basis_after_decision needs integer actions");
  return true;
}

static bool assemble_noise(const Builder *builder, GError **error) {
  Model *model = builder->model;
  /* The host's basis has kinks, and so has a best-over-actions value. */
  const bool polynomial =
      model->basis_levels > 0 && !model->shape.basis_after_decision && !model->slots->finished;
  model->noise = g_new0(const Noise *, model->horizon);
  model->finite_noise = true;
  for (int t = 0; t < model->horizon; t++) {
    const Law *laws[LIMIT_NOISES];
    bool unchanged = t > 0;
    int uniforms = 0;
    for (int i = 0; i < builder->law_count; i++) {
      laws[i] = law_in_period(builder, i, t);
      uniforms += laws[i]->uniforms;
      unchanged = unchanged && laws[i] == model->noise[t - 1]->laws[i] && !laws[i]->draw;
    }
    if (uniforms > LIMIT_NOISES)
      return fail_input(error, "a period's noise takes at most %d uniform numbers", LIMIT_NOISES);
    if (!unchanged)
      g_ptr_array_add(model->distinct_noises,
                      noise_new(laws, builder->law_count,
                                polynomial ? model->shape.noise_degree : 0, model->self, t));
    model->noise[t] = g_ptr_array_index(model->distinct_noises, model->distinct_noises->len - 1);
    model->uniforms = MAX(model->uniforms, uniforms);
    model->finite_noise = model->finite_noise && model->noise[t]->finite;
  }
  return true;
}

static bool check_size(Model *model, GError **error) {
  if (model->stated)
    model->shape.structure = DDP_PIECEWISE_LINEAR;
  model->wide = model->states > DENSE_STATES || model->actions > DENSE_ACTIONS ||
                model->shape.constraint_count > DENSE_CONSTRAINTS;
  model->sparse = model->wide || model->stated;
  if (model->wide && (model->shape.structure != DDP_PIECEWISE_LINEAR || model->slots->finished))
    return fail_input(error,
                      "a model has at most %d state coordinates, %d action coordinates and %d "
                      "constraints, unless it states its stages (ddp_linear.h), or declares "
                      "DDP_PIECEWISE_LINEAR and never stops early",
                      DENSE_STATES, DENSE_ACTIONS, DENSE_CONSTRAINTS);
  return (!model->stated || stated_check(model, error)) &&
         memory_check(32.0 * model->shape.constraint_count * model->actions,
                      "state the rows sparsely, with ddp_linear.h", error);
}

static bool build(Builder *builder, GError **error) {
  Model *model = builder->model;
  const bool accepted = model->slots->setup(model->self, &builder->setup);
  if (builder->error) {
    g_propagate_error(error, g_steal_pointer(&builder->error));
    return false;
  }
  if (!accepted)
    return fail_input(error, "setup returned false without a reason; end it with 'return true'");
  model->shape = builder->setup;
  model->horizon = model->shape.horizon;
  if (!check_shape(model, error) || !check_names(model, error) || !check_labels(model, error) ||
      !index_coordinates(model, error) || !check_size(model, error) || !check_basis(model, error) ||
      !assemble_noise(builder, error))
    return false;
  structure_read(model);
  model->sign = model->shape.sense == DDP_MAXIMISE ? -1 : 1;
  model->factors = doubles_new(model->horizon + 1);
  for (int t = 0; t <= model->horizon; t++)
    model->factors[t] = model->sign * pow(model->shape.discount, t);
  return true;
}

Model *model_new(const Plugin *plugin, Parameters *parameters, GError **error) {
  return model_new_cut(plugin, parameters, USUAL_CUT, error);
}

Model *model_new_cut(const Plugin *plugin, Parameters *parameters, double tail, GError **error) {
  static const DdpHostCalls calls = {
      add_state,    set_state_range, add_action,    add_noise, set_noise_in_period,
      get_outcomes, add_heuristic,   add_component, allocate,  format,
      refuse,       &STATED_CALLS};
  g_autoptr(Model) model = g_new0(Model, 1);
  model->plugin = plugin;
  model->slots = &plugin->table;
  model->parameters = parameters;
  const Model **block = g_malloc0(SELF_OFFSET + plugin->table.model_size + 1);
  *block = model;
  model->self = (char *)block + SELF_OFFSET;
  model->stated = plugin->table.stage ? stated_new() : NULL;
  model->memory = g_ptr_array_new_with_free_func(g_free);
  model->laws = g_ptr_array_new_with_free_func((GDestroyNotify)law_free);
  model->distinct_noises = g_ptr_array_new_with_free_func((GDestroyNotify)noise_free);
  if (!parameters_store(parameters, model->self, error))
    return NULL;
  Builder builder = {.setup = {.host = &calls, .discount = 1}, .model = model, .tail = tail};
  const bool built = build(&builder, error);
  for (int i = 0; i < builder.law_count; i++)
    g_free(builder.by_period[i]);
  if (!built) {
    g_prefix_error(error, "model '%s': ", plugin->table.name);
    return NULL;
  }
  return g_steal_pointer(&model);
}
