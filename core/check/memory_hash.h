/* Hashes of the memory that callbacks must leave alone. */
#pragma once

#include "model/model.h"

/* The plugin's struct, its tables and its parameters, as far as the first `most` bytes. */
uint64_t hash_model(const Model *model, size_t most);

/* The static variables of the library that holds the model's callbacks. */
uint64_t hash_statics(const Model *model);
