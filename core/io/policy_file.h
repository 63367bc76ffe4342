/* Saved policies: self-contained JSON files, described in docs/formats.md. */
#pragma once

#include "model/problem.h"
#include "text/json.h"
#include "value/value.h"

/* The format that is written. Every earlier one is read too. */
enum { POLICY_FORMAT = 2 };

/* The fields of a policy file. A checkpoint adds its own. */
json_t *policy_to_json(const Value *value, int64_t seed, GError **error);

/* Adds the checksum to those fields, and writes the file. */
bool policy_write(json_t *root, const char *path, GError **error);

/* `results` is stored with it, for the reader's information. */
bool policy_save(const char *path, const Value *value, int64_t seed, json_t *results,
                 GError **error);

typedef struct SavedPolicy {
  Problem *problem;
  Value *value;
  json_t *document;
} SavedPolicy;

/* Reads a policy or a checkpoint. The model's plugin is `plugin` (a name or a path) if that is not
 * NULL; otherwise it is looked up by name in the plugin folders, never by a path from the file. */
SavedPolicy *policy_load(const char *path, const char *plugin, GError **error);
void saved_policy_free(SavedPolicy *saved);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SavedPolicy, saved_policy_free)
