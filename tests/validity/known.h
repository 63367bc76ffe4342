/* What a model of the validity trial tells the driver about one of its instances. */
#pragma once

#include <ddp.h>

enum { TRAITS_SIZE = 256 };

typedef struct Known {
  double optimum;     /* in the model's own sign, to a relative 1e-8 */
  const char *routes; /* the values of --certify that suit it, between spaces */
  const char *forms;  /* the same for --fit. A word that is repeated is drawn more often */
  char traits[TRAITS_SIZE];
} Known;

typedef Known (*KnownAnswer)(int instance);

DDP_VISIBLE Known known_answer(int instance);
