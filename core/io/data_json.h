/* What a model read from files, as a policy keeps it. docs/formats.md describes the field. */
#pragma once

#include "model/parameters.h"
#include "text/json.h"

json_t *data_to_json(const Parameters *parameters);

/* Supplies the data of every parameter that names a file, so that none is opened. */
bool data_from_json(Parameters *parameters, const json_t *data, GError **error);
