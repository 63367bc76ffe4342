/* Reading the files that parameters name: a column, a table or a whole file. */
#pragma once

#include "model/parameters.h"

/* The file that this entry reads, to free; NULL if there is none. */
char *parameter_file_path(const Parameter *parameter);

/* Does nothing if the entry names no file, or has its data already. */
bool parameter_read_file(Parameter *file, GError **error);

void parameter_forget_data(Parameter *parameter);
