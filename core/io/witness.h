/* A few of a model's inputs with its outputs. Stored with a policy, they show later whether the
 * plugin still means the same, even if its author forgot to raise its version. */
#pragma once

#include "io/json.h"
#include "value/value.h"

json_t *witness_record(const Value *value, GError **error);

/* Fails with what has changed. */
bool witness_verify(const Value *value, const json_t *witnesses, GError **error);
