/* What a plugin's setup wants its user to know. */
#pragma once

#include "model/model.h"

/* Appends a line for the remark, and one if the model is approximate. */
void model_append_remarks(const Model *model, GString *text);
