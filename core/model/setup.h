/* For the calls that a plugin's setup makes. */
#pragma once

#include "model/model.h"

/* The model that is being set up. */
Model *setup_model(DdpSetup *setup);
