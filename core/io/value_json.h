/* Fitted values as JSON. docs/formats.md describes the layout. */
#pragma once

#include "text/json.h"
#include "value/value.h"

json_t *value_to_json(const Value *value);

/* Checks every size and index, so that a damaged file cannot lead outside an array. */
Value *value_from_json(const Model *model, const json_t *object, GError **error);
