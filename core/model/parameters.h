/* A model's parameters: declared by the plugin, given as text, checked here. */
#pragma once

#include "model/loader.h"
#include "text/number.h"

/* The name under which users know an entry. A column parameter has one for each role from its file
 * to its unit, in that order. Tables may share one for their folder. */
typedef enum ParameterRole {
  ROLE_VALUE,
  ROLE_FILE,
  ROLE_HEADER,
  ROLE_ROWS,
  ROLE_WHERE,
  ROLE_SHEET,
  ROLE_UNIT,
  ROLE_FOLDER
} ParameterRole;

typedef struct Parameter {
  const DdpParameter *declared;
  ParameterRole role;
  char *name;
  char *text; /* the value, plainly spelt */
  bool given;
  NumberGrid grid;  /* the numbers; for a choice its position; for a file its numbers, once read */
  GString *content; /* of a whole file, once read */
  char *account;    /* what was read from a file; may be NULL */
  const struct Parameter *folder; /* where a table is looked for; may be NULL */
} Parameter;

typedef struct Parameters {
  int count;
  Parameter *entries;
} Parameters;

/* Every parameter at its default. The plugin must outlive the result. */
Parameters *parameters_new(const Plugin *plugin, GError **error);
void parameters_free(Parameters *parameters);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Parameters, parameters_free)

/* NULL, with the nearest name in the error, if there is none. */
Parameter *parameters_find(const Parameters *parameters, const char *name, GError **error);

/* A relative file name is taken from `folder`, or from the current one if that is NULL. */
bool parameters_set(Parameters *parameters, const char *name, const char *text, const char *folder,
                    GError **error);

bool parameter_check_range(const Parameter *parameter, const NumberGrid *grid, GError **error);

static inline bool parameter_is_path(const Parameter *parameter) {
  return parameter->role == ROLE_FILE || parameter->role == ROLE_FOLDER;
}

/* Reads the files that are still unread, and fills the plugin's struct, which then points into
 * `parameters`. */
bool parameters_store(Parameters *parameters, void *model, GError **error);

/* "a whole number from 1 to 50", "one of a, b, c", and so on. */
char *parameter_describe_type(const Parameter *parameter);
const char *parameter_help(const Parameter *parameter);
