/* Stated limits. Past one, the host refuses at once. docs/limits.md lists them for users. */
#pragma once

enum {
  LIMIT_HORIZON = 100000,
  LIMIT_STATES = 2000,   /* coordinates */
  LIMIT_ACTIONS = 20000, /* coordinates */
  LIMIT_ROWS = 1000000,  /* of a stated stage */
  LIMIT_NOISES = 256,    /* coordinates, and uniform numbers behind one draw */
  LIMIT_CONSTRAINTS = 20000,
  LIMIT_NAMES = 64,              /* heuristics, and cost components */
  LIMIT_BASIS = 8192,            /* functions */
  LIMIT_CELLS = 10000,           /* combinations of category values */
  LIMIT_OUTCOMES = 1000000,      /* of one finite law */
  LIMIT_TABLE_STATES = 20000000, /* in one period */
  LIMIT_GRID_NODES = 50000000,   /* over all periods */
  LIMIT_FILE_MIB = 256,          /* any file read whole */
  LIMIT_SETUP_MIB = 4096         /* memory a plugin takes from the host */
};

/* Beyond these a model must be linear, since the other methods work with dense arrays. */
enum { DENSE_STATES = 256, DENSE_ACTIONS = 64, DENSE_CONSTRAINTS = 256 };

/* For listing a model's transitions: about ten for each call of its dynamics. */
#define LIMIT_EXACT_WORK 5e11
