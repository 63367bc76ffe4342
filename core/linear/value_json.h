/* A linear model's value in a policy file. docs/formats.md describes the layout. */
#pragma once

#include "linear/value.h"

/* Adds period t's fields. */
void linear_to_json(const LinearValue *linear, int t, json_t *object);

/* From all the periods' objects. The stages are read from the model again. */
LinearValue *linear_from_json(const Model *model, const json_t *periods, GError **error);
