/* The model and the options that an instance number stands for. */
#pragma once

#include "known.h"

#include <glib.h>

typedef struct Plan {
  const char *family;
  Known known;
  char *route;   /* the value of --certify */
  char *command; /* for a shell; it runs $DDP_HOST, or else the host of this build */
} Plan;

Plan plan_new(int instance);
void plan_clear(Plan *plan);
