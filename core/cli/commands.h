/* The commands. Each takes the arguments that follow its name, with argv[0] the program's. */
#pragma once

#include "base/error.h"

typedef struct Arguments {
  int count;
  char **values;
  const char *typed; /* the whole command line, quoted for a shell */
} Arguments;

bool command_solve(Arguments *arguments, GError **error);
bool command_assess(Arguments *arguments, GError **error);
bool command_exact(Arguments *arguments, GError **error);
bool command_act(Arguments *arguments, GError **error);
bool command_simulate(Arguments *arguments, GError **error);
bool command_list(Arguments *arguments, GError **error);
bool command_describe(Arguments *arguments, GError **error);
bool command_check(Arguments *arguments, GError **error);
bool command_new(Arguments *arguments, GError **error);
