/* Solves one stage, with cuts for its future. Cuts and pieces wait outside the program, enter when
 * a solution breaks them, and leave when they are slack. */
#pragma once

#include "linear/bare_cost.h"
#include "linear/cut_set.h"

/* The kinds of a program's added rows. */
enum { ROW_CUT, ROW_COST, ROW_LIMIT };

typedef struct Question {
  const LinearStage *stage;
  const CutSet *cuts; /* may be NULL or empty: the future then counts as zero */
  const double *state;
  const double *noise; /* that led here, for messages; may be NULL */
  bool warm;           /* start from the solver's last program */
  bool relaxed;        /* ignore whole numbers, and all cuts but the root's */
  bool sloped;         /* the duals are wanted, with whole numbers held fixed */
  bool acted;          /* the action will be taken, so test it against the plugin's own limits */
  bool bounded;        /* having no minimum is a fault */
  /* If not NULL, the state is free within these lowest and then highest values, and is charged
   * minus these prices for its distance from `state`. */
  const double *box;
  const double *prices;
} Question;

typedef struct Answer {
  bool solved; /* if not, there is a fault; or the state was free, and there may be none */
  double value;
  double bound; /* proven to be at most the stage's true value; minus infinity if nothing is */
  int cell;     /* of the cuts, that the solution lies in */
} Answer;

typedef struct Solver {
  Reader *reader;
  Program *program;
  Question question;
  LinearStage stage; /* a copy of its stage */
  Placed placed;
  bool belied;
  const bool *whole;
  Buffer solution; /* by column: the state, the action, and more */
  Buffer links;
  Buffer row;
  GArray *indices;
  GArray *flags;
} Solver;

void solver_init(Solver *solver, Reader *reader);
void solver_clear(Solver *solver);

/* A stage without a solution is a fault that names the rows in conflict. */
Answer solver_answer(Solver *solver, const Question *question);

/* The slope of the last answer's value in each coordinate of the state. */
static inline const double *solver_slopes(const Solver *solver) { return solver->program->duals; }

/* Adds the pieces that a bare stage lacks at the program's solution, and returns how many, or
 * BARE_COST_BELIED. */
int solver_separate(Reader *reader, const Placed *placed, Program *program, bool thorough);
