/* A finished check, for people and for programs. */
#pragma once

#include "check/ledger.h"
#include "io/json.h"

char *verdict_text(const Ledger *ledger);
json_t *verdict_json(const Ledger *ledger);
