/* Solving, from the checks on its outputs to the files that it writes. Assessing is solving, with
 * another policy to compare. */
#pragma once

#include "io/checkpoint.h"
#include "job/note.h"

typedef enum OutputFile {
  OUT_JSON,
  OUT_POLICY,
  OUT_REPORT,
  OUT_CHECKPOINT,
  OUTPUT_FILES
} OutputFile;

typedef struct Job {
  /* The front end sets these. */
  bool assessing;
  const char *typed; /* the command, for the report */
  char *outputs[OUTPUT_FILES];
  const char *config;
  const char *plugin;
  char *stored; /* the checkpoint to resume, or the policy to assess */
  SavedPolicy *saved;
  Problem *problem; /* NULL if the model is the saved one */
  Settings settings;
  Deadline deadline;
  Note note;

  Pool *pool;
  Run *run;
  char *subject_name;
  Policy subject;
  Value *lookahead;
  Result result;
} Job;

void job_clear(Job *job);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

/* Refuses whatever can be refused before the work begins. */
bool job_prepare(Job *job, GError **error);

/* Collective. Trains, evaluates and writes the outputs. `summary` receives the closing text, to
 * free, unless an output takes its place; that happens even if one of them then fails. */
bool job_run(Job *job, char **summary, GError **error);
