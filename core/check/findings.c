#include "check/findings.h"

#include <errno.h>
#include <sys/mman.h>

typedef struct KindText {
  const char *name;
  const char *advice;
} KindText;

static const KindText KINDS[FINDING_KINDS] = {
    [FINDING_CRASH] = {"crash", "Look for a null pointer, an index out of range, a failed assert "
                                "or a call to exit. Compile with -g and solve under gdb."},
    [FINDING_HANG] = {"hang", "Look for a loop that never ends. If the work is only slow, raise "
                              "--time-limit."},
    [FINDING_PRINTS] = {"prints", "Remove the printing: it would mix with the host's results. "
                                  "Setup can refuse parameters with ddp_fail."},
    [FINDING_MODEL_SIZE] = {"model_size", "Set .model_size to the sizeof your struct."},
    [FINDING_NOT_FINITE] = {"not_finite",
                            "Guard divisions, logarithms and roots. Rule an action out with "
                            "action_bounds or constraints, never with an infinite cost."},
    [FINDING_UNWRITTEN] = {"unwritten",
                           "Assign every element on every branch; outputs do not arrive zeroed."},
    [FINDING_OVERREAD] = {"overread", "Compare your indices with the order and number of the "
                                      "coordinates that setup declares."},
    [FINDING_OVERRUN] = {"overrun", "Write only as many elements as setup declared, or as `count` "
                                    "asks for."},
    [FINDING_SCRATCH_SIZE] = {"scratch_size", "Raise setup->scratch_size; it counts doubles."},
    [FINDING_MEMO_SIZE] = {"memo_size", "Raise setup->memo_size; it counts doubles."},
    [FINDING_STALE_SCRATCH] = {"stale_scratch", "Write scratch before reading it: it is not "
                                                "zeroed, and nothing in it lasts between calls."},
    [FINDING_WRITES] = {"writes", "Only setup may write to the model, and nothing to an input. "
                                  "Fill tables in setup, and work in local variables or scratch."},
    [FINDING_VARIES] = {"varies", "Remove random numbers, static variables and uninitialised "
                                  "ones. Declare all randomness with ddp_noise."},
    [FINDING_THREADS] = {"threads",
                         "Replace static and thread-local variables by local ones or scratch."},
    [FINDING_BOUNDS] = {"bounds", "Every state needs an action with lower <= upper. An integer "
                                  "action needs finite bounds with a whole number between them."},
    [FINDING_INFEASIBLE] = {"infeasible", "Some action must be feasible at every state. Add a "
                                          "costly slack action, or keep such states out of reach."},
    [FINDING_RANGE] = {"range", "Clamp or round the coordinate, tighten action_bounds, or correct "
                                "its ddp_state_range or DDP_INTEGER flag."},
    [FINDING_EXOGENOUS] = {"exogenous", "Remove DDP_EXOGENOUS from the coordinate, or make it "
                                        "depend only on the noise and on exogenous coordinates."},
    [FINDING_COMPONENTS] = {"components", "Let `cost` return the sum of the parts."},
    [FINDING_EXPECTATION] = {"expectation",
                             "Correct the closed form, or remove it and let the host take the "
                             "mean. The basis is period t+1's, and counts as 0 once finished."},
    [FINDING_CATEGORY] = {"category", "Give `continuation` in place of expected_basis, or remove "
                                      "DDP_CATEGORY from the coordinate that the noise moves."},
    [FINDING_NOISE_DEGREE] = {"noise_degree", "Raise setup->noise_degree, or leave it 0 if the "
                                              "function is no polynomial in the noise."},
    [FINDING_PREFIX] = {"prefix", "Make function j the same whatever `count` is."},
    [FINDING_VALUE] = {"value", "Make it the sum of weights[j] * basis[j], with the weights of the "
                                "state's categories. If it uses a memo, look at digest too."},
    [FINDING_DIGEST] = {"digest", "The host reuses a memo for all states with the same exogenous "
                                  "coordinates. Move the rest of the work out of digest."},
    [FINDING_BATCH] = {"batch", "Action k starts at actions[k * number of action coordinates]. "
                                "Actions come in any order and number."},
    [FINDING_TERMINAL] = {"terminal_weights",
                          "Give the weights of terminal_cost as it is written, without sign or "
                          "discount, at every size of the basis; or remove the slot."},
    [FINDING_GRADIENT] = {"gradient", "A gradient has the states first, then the actions. Correct "
                                      "it, or remove the gradient slots to get differences."},
    [FINDING_SPLIT] = {"split", "parts[0] - parts[1] must be the continuation less W at the next "
                                "state."},
    [FINDING_CONVEXITY] = {"convexity", "Weights have either sign. Add the same, larger convex "
                                        "term to both parts."},
    [FINDING_TRANSITIONS] = {"transitions",
                             "List exactly the states that `dynamics` gives, bit for bit, each "
                             "with the total probability of its outcomes."},
    [FINDING_PERIOD_KIND] = {"period_kind", "Return different kinds for these two periods."},
    [FINDING_STRUCTURE] = {"structure", "Correct the model or its curvature, or leave "
                                        "setup->structure at DDP_GENERAL."},
    [FINDING_LINEARISED] = {"linearised", "solve_linearised may return less than the minimum, "
                                          "never more. Compare it with the formula in ddp.h."},
    [FINDING_SOLVE] = {"solve", "Correct the callback for the inputs named."}};

const char *finding_name(FindingKind kind) { return KINDS[kind].name; }

const char *finding_advice(FindingKind kind) { return KINDS[kind].advice; }

Findings *findings_new(GError **error) {
  Findings *findings =
      mmap(NULL, sizeof *findings, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (findings == MAP_FAILED) {
    fail_run(error, "cannot share memory with a child process: %s", g_strerror(errno));
    return NULL;
  }
  findings_enter(findings, PHASE_LOADING);
  return findings;
}

void findings_free(Findings *findings) {
  if (findings)
    munmap(findings, sizeof *findings);
}

void findings_name_model(Findings *findings, const Model *model) {
  for (int i = 0; i < MIN(model->states, DENSE_STATES); i++)
    g_strlcpy(findings->state_names[i], model->state[i].name, FINDINGS_NAME);
  for (int j = 0; j < MIN(model->actions, DENSE_ACTIONS); j++)
    g_strlcpy(findings->action_names[j], model->action[j].name, FINDINGS_NAME);
  for (int i = 0; i < model->noises; i++)
    g_strlcpy(findings->noise_names[i], model->noise_names[i], FINDINGS_NAME);
  for (int h = 0; h < model->heuristics; h++)
    g_strlcpy(findings->heuristic_names[h], model->heuristic_names[h], FINDINGS_NAME);
  for (Slot slot = 0; slot < SLOT_COUNT; slot++)
    findings->set[slot] = slot_is_set(model->slots, slot);
}

void findings_enter(Findings *findings, Phase phase) {
  findings->phase = phase;
  inputs_record(&findings->current, NULL, NULL);
  findings->beats++;
}

void inputs_record(Inputs *inputs, const Model *model, const Call *call) {
  if (!call) {
    *inputs = (Inputs){.slot = SLOT_COUNT, .t = -1, .heuristic = -1, .unit = -1};
    return;
  }
  const Extents extents = call_extents(model, call);
  inputs->slot = call->slot;
  inputs->t =
      call->slot == SLOT_TERMINAL_WEIGHTS || call->slot == SLOT_SOLVE_LINEARISED ? -1 : call->t;
  inputs->states = (int)extents.state;
  inputs->actions = call->action ? model->actions : 0;
  inputs->noises = (int)extents.noise;
  inputs->uniforms = (int)extents.uniforms;
  inputs->count = call->count;
  inputs->heuristic = call->slot == SLOT_HEURISTIC ? call->which : -1;
  inputs->weights = call->fit.count;
  inputs->unit = -1;
  doubles_copy(inputs->state, call->state, inputs->states);
  doubles_copy(inputs->action, call->action, inputs->actions);
  doubles_copy(inputs->noise, call->noise, inputs->noises);
  doubles_copy(inputs->uniform, call->uniforms, inputs->uniforms);
}

Finding *findings_find(Findings *findings, FindingKind kind, Slot slot) {
  for (int i = 0; i < findings->count; i++)
    if (findings->entries[i].kind == kind && findings->entries[i].inputs.slot == slot)
      return &findings->entries[i];
  return NULL;
}

void findings_put(Findings *findings, FindingKind kind, const Inputs *inputs, const char *problem) {
  Finding *finding = findings_find(findings, kind, inputs->slot);
  if (!finding) {
    findings->count = MIN(findings->count + 1, MOST_FINDINGS);
    finding = &findings->entries[findings->count - 1];
  }
  finding->kind = kind;
  finding->inputs = *inputs;
  g_strlcpy(finding->problem, problem, sizeof finding->problem);
}
