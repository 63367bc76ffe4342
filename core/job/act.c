#include "job/act.h"

#include "io/policy_file.h"
#include "simulate/trajectories.h"
#include "text/csv.h"

#include <sys/stat.h>
#include <unistd.h>

enum { MOST_WARNINGS = 3 };

typedef struct Actor {
  const ActRequest *request;
  SavedPolicy *saved;
  const Model *model;
  Evaluator evaluator;
  Greedy greedy;
  CsvReader *csv;
  int period_column;
  int state_columns[LIMIT_STATES];
  CsvWriter writer;
  gint64 rows;
  gint64 outside;
  gint64 refused;
} Actor;

typedef struct Answer {
  double period;
  double action[LIMIT_ACTIONS];
  double to_go;
  double outside;
} Answer;

static void actor_clear(Actor *actor) {
  output_free(actor->writer.output);
  csv_free(actor->csv);
  if (actor->model) {
    greedy_clear(&actor->greedy);
    evaluator_clear(&actor->evaluator);
  }
  saved_policy_free(actor->saved);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Actor, actor_clear)

static bool load(Actor *actor, GError **error) {
  actor->saved = policy_load(actor->request->policy, actor->request->plugin, error);
  if (!actor->saved)
    return false;
  actor->model = actor->saved->problem->model;
  evaluator_init(&actor->evaluator, actor->model);
  greedy_init(&actor->greedy, &actor->evaluator);
  actor->evaluator.value = actor->saved->value;
  return true;
}

/* A file is read whole, since later rows can settle how an earlier number is written. */
static ReadMode mode_for(const char *path) {
  struct stat status;
  const int failed = g_str_equal(path, "-") ? fstat(STDIN_FILENO, &status) : stat(path, &status);
  return !failed && S_ISREG(status.st_mode) && status.st_size < (off_t)LIMIT_FILE_MIB << 18U
             ? READ_WHOLE
             : READ_STREAM;
}

static bool open_states(Actor *actor, GError **error) {
  const Model *model = actor->model;
  const char *path = actor->request->states;
  const char *names[LIMIT_STATES + 2] = {"period"};
  g_autoptr(GString) header = g_string_new("period");
  for (int i = 0; i < model->states; i++) {
    names[i + 1] = model->state[i].name;
    g_string_append_printf(header, ",%s", names[i + 1]);
  }
  if (g_str_equal(path, "-") && isatty(STDIN_FILENO))
    actor->request->note("Type the header %s and then one row for each state. Ctrl-D ends.",
                         header->str);
  actor->csv = csv_open(path, mode_for(path), names, error);
  if (!actor->csv)
    return false;
  g_autoptr(GError) cause = NULL;
  actor->period_column = csv_column(actor->csv, "period", &cause);
  for (int i = 0; i < model->states && !cause; i++)
    actor->state_columns[i] = csv_column(actor->csv, names[i + 1], &cause);
  return !cause || fail_input(error, "%s (the header needs %s)", cause->message, header->str);
}

static bool read_state(const Actor *actor, int *t, double *state, GError **error) {
  const Model *model = actor->model;
  gint64 period = 0;
  if (!csv_integer(actor->csv, actor->period_column, &period, error))
    return false;
  if (period < 0 || period >= model->horizon)
    return csv_fail(actor->csv, actor->period_column, error,
                    "there is no period %" G_GINT64_FORMAT "; the periods are 0 to %d", period,
                    model->horizon - 1);
  *t = (int)period;
  for (int i = 0; i < model->states; i++)
    if (!csv_number(actor->csv, actor->state_columns[i], &state[i], error))
      return false;
  g_autofree char *problem = model_state_problem(model, state);
  return !problem ||
         fail_input(error, "%s, line %d: %s", csv_name(actor->csv), csv_line(actor->csv), problem);
}

static bool note_outside(Actor *actor, int t, const double *state) {
  const Value *value = actor->saved->value;
  const int i = replay_outside_fit(value, t, state);
  if (i >= 0 && ++actor->outside <= MOST_WARNINGS)
    actor->request->note(
        "ddp-host: warning: %s, line %d: %s=%s is outside the range fitted in period %d, "
        "%g to %g, so the answer is an extrapolation%s",
        csv_name(actor->csv), csv_line(actor->csv), actor->model->state[i].name,
        number_format(state[i]).text, t, value_range(value, t)[i],
        value_range(value, t)[actor->model->states + i],
        actor->outside == MOST_WARNINGS ? "; more such rows are only counted" : "");
  return i >= 0;
}

static Answer no_answer(const Model *model) {
  Answer answer = {.period = NAN, .to_go = NAN, .outside = NAN};
  for (int j = 0; j < model->actions; j++)
    answer.action[j] = NAN;
  return answer;
}

static bool answer_row(Actor *actor, Answer *answer, GError **error) {
  const Model *model = actor->model;
  int t = 0;
  double state[LIMIT_STATES];
  if (!read_state(actor, &t, state, error))
    return false;
  answer->period = t;
  answer->to_go = answer->outside = 0;
  if (model_finished(model, t, state))
    return true;
  const double value = greedy_best(&actor->greedy, t, state, answer->action);
  g_autoptr(GError) cause = NULL;
  if (!oracle_check(&actor->evaluator.call, &cause) || !isfinite(value) ||
      !doubles_finite(answer->action, model->actions))
    return fail_input(error, "%s, line %d: the model has no answer for this state: %s",
                      csv_name(actor->csv), csv_line(actor->csv),
                      cause ? cause->message : "its values grow beyond floating point");
  answer->to_go = value / model->factors[t];
  answer->outside = note_outside(actor, t, state);
  return true;
}

static void write_head(CsvWriter *writer, const Model *model) {
  g_autofree char *to_go = g_strconcat(replay_noun(model), "_to_go", NULL);
  csv_write_text(writer, "period");
  for (int j = 0; j < model->actions; j++)
    csv_write_text(writer, model->action[j].name);
  trajectories_write_name(writer, model, to_go);
  trajectories_write_name(writer, model, "outside_fit");
  csv_end_row(writer);
}

static void write_answer(CsvWriter *writer, const Model *model, const Answer *answer) {
  csv_write_number(writer, answer->period);
  for (int j = 0; j < model->actions; j++)
    csv_write_number(writer, answer->action[j] + 0.0);
  csv_write_number(writer, answer->to_go + 0.0);
  csv_write_number(writer, answer->outside);
  csv_end_row(writer);
}

static bool answer_all(Actor *actor, GError **error) {
  enum { ROWS_BETWEEN_CHECKS = 4096 };
  for (;; actor->rows++) {
    if ((csv_would_wait(actor->csv) || actor->rows % ROWS_BETWEEN_CHECKS == 0) &&
        !output_flush(actor->writer.output, error))
      return false;
    const ReadStep step = csv_next(actor->csv, error);
    if (step != READ_OK)
      return step == READ_END;
    Answer answer = no_answer(actor->model);
    g_autoptr(GError) cause = NULL;
    if (!answer_row(actor, &answer, actor->request->keep_going ? &cause : error)) {
      if (!cause)
        return false;
      actor->request->note("ddp-host: %s", cause->message);
      actor->refused++;
      answer = no_answer(actor->model);
    }
    write_answer(&actor->writer, actor->model, &answer);
  }
}

bool act_run(const ActRequest *request, GError **error) {
  g_auto(Actor) actor = {.request = request};
  if (!load(&actor, error) || !open_states(&actor, error))
    return false;
  actor.writer.output = output_open("-", error);
  if (!actor.writer.output)
    return false;
  write_head(&actor.writer, actor.model);
  /* The answers before a bad row stand. */
  const bool answered = answer_all(&actor, error);
  if (!output_commit(actor.writer.output, answered ? error : NULL) || !answered)
    return false;
  if (actor.outside > MOST_WARNINGS)
    request->note("ddp-host: warning: %" G_GINT64_FORMAT " of %" G_GINT64_FORMAT
                  " states were outside the fitted range; the column outside_fit marks them",
                  actor.outside, actor.rows);
  return actor.refused == 0 ||
         fail_input(error, "%" G_GINT64_FORMAT " of %" G_GINT64_FORMAT " rows were refused",
                    actor.refused, actor.rows);
}
