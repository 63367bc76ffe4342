/* The options that commands share: which model, with what parameters and solver settings. */
#pragma once

#include "cli/commands.h"
#include "model/problem.h"
#include "train/options.h"

enum { REQUEST_MAX_SETTINGS = 32 };

typedef struct Request {
  char *plugin;
  char *config;
  GStrv assignments;                    /* --set */
  char *settings[REQUEST_MAX_SETTINGS]; /* as typed, by position in SETTING_TABLE */
  GStrv operands;                       /* arguments that are not options */
  GPtrArray *entries;                   /* of the configuration file */
} Request;

typedef struct Usage {
  const char *line; /* what follows the program's name in --help */
  const char *summary;
  const GOptionEntry *own; /* the command's own options; may be NULL */
  bool takes_model;        /* --plugin, --config and --set */
  /* The solver settings that are offered, separated by spaces; "*" for all, NULL for none. */
  const char *settings;
  int operands; /* the most that are allowed */
} Usage;

/* Parses the arguments and reads the configuration file. `request` must start zeroed. */
bool request_parse(Request *request, const Usage *usage, Arguments *arguments, GError **error);
void request_clear(Request *request);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Request, request_clear)

/* Overlays the configuration's [solver] section, then the command line. */
bool request_settings(const Request *request, Settings *settings, GError **error);

/* Loads the plugin and sets its parameters from [model], then from --set. The model is not made. */
Problem *request_problem(const Request *request, GError **error);

/* Fails if the request gives a parameter another value than the stored problem has. */
bool request_agrees(const Request *request, const Problem *stored, GError **error);

/* True if this solver setting is on the command line, and not just in a configuration. */
bool request_gives(const Request *request, const char *setting);

/* problem_make, which then says what it read from files. */
bool request_make(Problem *problem, GError **error);
