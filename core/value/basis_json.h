/* The host's basis as JSON. docs/formats.md describes the layout. */
#pragma once

#include "text/json.h"
#include "value/basis.h"

json_t *basis_to_json(const Basis *basis);

/* NULL if it is damaged. */
Basis *basis_from_json(const Model *model, const json_t *object);
