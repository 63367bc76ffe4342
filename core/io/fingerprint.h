/* A few of a model's inputs with its outputs. Stored with a policy, they show later whether the
 * plugin still means the same, even if its author forgot to raise its version. */
#pragma once

#include "text/json.h"
#include "value/value.h"

json_t *fingerprint_record(const Value *value, GError **error);

/* Fails with what has changed. */
bool fingerprint_verify(const Value *value, const json_t *fingerprints, GError **error);
