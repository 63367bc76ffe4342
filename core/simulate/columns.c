#include "simulate/columns.h"

#include "text/suggest.h"

/* All that a column can stand for. The names of one kind run from first[kind] to first[kind + 1].
 */
typedef struct Names {
  GStrv names;
  int first[COLUMN_KINDS + 1];
  const char **headers;      /* NULL-terminated */
  bool chosen[COLUMN_KINDS]; /* --column names one of this kind */
} Names;

static void names_clear(Names *names) {
  g_strfreev(names->names);
  g_free((void *)names->headers);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Names, names_clear)

static Names names_of(const Model *model) {
  g_autoptr(GStrvBuilder) all = g_strv_builder_new();
  const bool records = model->slots->noise_from_record && model->shape.record_names;
  g_auto(GStrv) record = g_strsplit(records ? model->shape.record_names : "", ",", -1);
  for (int i = 0; i < model->noises; i++)
    g_strv_builder_add(all, model->noise_names[i]);
  for (char **name = record; *name; name++)
    g_strv_builder_add(all, g_strstrip(*name));
  for (int e = 0; e < model->exogenous; e++)
    g_strv_builder_add(all, model->state[model->exogenous_index[e]].name);
  const int states = model->noises + (int)g_strv_length(record);
  return (Names){.names = g_strv_builder_end(all),
                 .first = {0, model->noises, states, states + model->exogenous},
                 .headers = g_new0(const char *, states + model->exogenous + 1)};
}

static bool is_offered(const Names *names, ColumnKind kind) {
  return names->first[kind + 1] > names->first[kind];
}

char *columns_alternative(const Model *model) {
  g_auto(Names) names = names_of(model);
  const ColumnKind kind = is_offered(&names, COLUMNS_RECORD) ? COLUMNS_RECORD : COLUMNS_STATES;
  if (!is_offered(&names, kind))
    return g_strdup("");
  const char *name = names.names[names.first[kind]];
  return g_strdup_printf("; to replay recorded values of '%s'%s in place of the noise, use "
                         "--column %s=HEADER",
                         name, names.first[kind + 1] - names.first[kind] > 1 ? " and the rest" : "",
                         name);
}

/* A model with one noise also takes a bare HEADER. */
static bool choose_headers(const Model *model, const char *const *choices, Names *names,
                           GError **error) {
  const int count = names->first[COLUMN_KINDS];
  for (; choices && *choices; choices++) {
    const char *sign = strchr(*choices, '=');
    if (!sign && model->noises > 1)
      return fail_input(error, "--column takes NAME=HEADER, not '%s'", *choices);
    g_autofree char *name = sign ? g_strndup(*choices, sign - *choices) : NULL;
    const int found = name ? name_find(count > model->noises ? "name" : "noise", name,
                                       (const char *const *)names->names, error)
                           : 0;
    if (found < 0)
      return false;
    if (names->headers[found])
      return fail_input(error, "--column names '%s' twice", names->names[found]);
    names->headers[found] = sign ? sign + 1 : *choices;
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++)
      names->chosen[kind] |= found >= names->first[kind] && found < names->first[kind + 1];
  }
  if (names->chosen[COLUMNS_RECORD] &&
      (names->chosen[COLUMNS_NOISE] || names->chosen[COLUMNS_STATES]))
    return fail_input(error, "--column mixes the model's record (%s) with its noise or states",
                      model->shape.record_names);
  for (int i = 0; i < count; i++)
    names->headers[i] = names->headers[i] ? names->headers[i] : names->names[i];
  return true;
}

static int count_present(const Names *names, ColumnKind kind, const CsvReader *csv) {
  int count = 0;
  for (int i = names->first[kind]; i < names->first[kind + 1]; i++)
    count += csv_has_column(csv, names->headers[i]);
  return count;
}

/* The kind that --column names; else the first that the file has whole; else one it has in part. */
static ColumnKind choose_kind(const Names *names, const CsvReader *csv) {
  if (names->chosen[COLUMNS_RECORD] || names->chosen[COLUMNS_STATES])
    return names->chosen[COLUMNS_RECORD] ? COLUMNS_RECORD : COLUMNS_STATES;
  ColumnKind partial = COLUMNS_NOISE;
  for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++) {
    const int present = count_present(names, kind, csv);
    if (present == 0 || (kind != COLUMNS_NOISE && names->chosen[COLUMNS_NOISE] &&
                         (kind == COLUMNS_RECORD || count_present(names, COLUMNS_NOISE, csv) == 0)))
      continue;
    if (present == names->first[kind + 1] - names->first[kind])
      return kind;
    partial = kind;
  }
  return partial;
}

static bool add_column(const Model *model, const Names *names, int index, const CsvReader *csv,
                       Columns *columns, GError **error) {
  g_autoptr(GError) cause = NULL;
  const int column = csv_column(csv, names->headers[index], &cause);
  if (column < 0) {
    g_autofree char *other = columns->kind == COLUMNS_NOISE ? columns_alternative(model) : NULL;
    return fail_input(error, "%s (name the %s with --column %s=HEADER%s)", cause->message,
                      index < model->noises ? "noise's column" : "column", names->names[index],
                      other ? other : "");
  }
  if (index < model->noises)
    columns->noise[index] = columns->count;
  columns->in_file[columns->count++] = column;
  return true;
}

/* Beside states, a noise is read if --column names it, or if it has a column of its own. */
static bool is_wanted_noise(const Names *names, int noise, const CsvReader *csv,
                            const Columns *columns) {
  const char *header = names->headers[noise];
  return header != names->names[noise] ||
         (csv_has_column(csv, header) && !columns_include(columns, csv_column(csv, header, NULL)));
}

CsvReader *columns_open(const Model *model, const char *path, const char *const *choices,
                        Columns *columns, GError **error) {
  g_auto(Names) names = names_of(model);
  if (!choose_headers(model, choices, &names, error))
    return NULL;
  g_autoptr(CsvReader) csv = csv_open(path, READ_WHOLE, names.headers, error);
  if (!csv)
    return NULL;
  *columns = (Columns){.kind = choose_kind(&names, csv),
                       .in_file = g_new0(int, names.first[COLUMN_KINDS])};
  for (int i = 0; i < model->noises; i++)
    columns->noise[i] = -1;
  for (int i = names.first[columns->kind]; i < names.first[columns->kind + 1]; i++)
    if (!add_column(model, &names, i, csv, columns, error))
      return NULL;
  for (int i = 0; columns->kind == COLUMNS_STATES && i < model->noises; i++)
    if (is_wanted_noise(&names, i, csv, columns) &&
        !add_column(model, &names, i, csv, columns, error))
      return NULL;
  return g_steal_pointer(&csv);
}

void columns_clear(Columns *columns) { g_clear_pointer(&columns->in_file, g_free); }

bool columns_include(const Columns *columns, int column) {
  for (int i = 0; i < columns->count; i++)
    if (columns->in_file[i] == column)
      return true;
  return false;
}
