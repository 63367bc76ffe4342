/* What every random model draws from its instance number. A Frame is the first field of each. */
#pragma once

#include "../known.h"
#include "luck.h"

enum { MAX_HORIZON = 5 };
typedef enum Basis { BASIS_NONE, BASIS_GOOD, BASIS_POOR } Basis;

typedef struct Frame {
  int instance;
  int draws; /* how many numbers have been drawn */
  int horizon;
  double sign; /* turns a loss into what the slots return */
  double discount;
  double unit; /* of cost */
  Basis basis;
  Luck luck;
  bool is_windfall; /* the odd outcome is a gain: to miss it puts a bound past the optimum */
  Known known;
} Frame;

extern const DdpParameter FRAME_PARAMETERS[];

/* Draws all but the luck, with a horizon from 2 to `longest`, more often short. */
void frame_start(Frame *frame, int longest);
void frame_draw_luck(Frame *frame, double table_share);

/* Adds to the traits that a report lists. */
void frame_note(Frame *frame, const char *trait);

/* Each call takes the instance's next number, so make at most one in an expression. */
double frame_between(Frame *frame, double low, double high);
int frame_below(Frame *frame, int count);
/* True with this chance, and then the trait is noted. */
bool frame_has(Frame *frame, double chance, const char *trait);
/* One of `count` equally likely traits, which is noted. */
int frame_choose(Frame *frame, int count, const char *const *traits);
/* 1e6 or 1e9, as people write for "no limit" and "never". */
double frame_huge(Frame *frame);

/* Declares the horizon, sense, discount and the size of the basis. */
void frame_declare(const Frame *frame, DdpSetup *setup, int good_size, int poor_size);
void frame_declare_luck(const Frame *frame, DdpSetup *setup);

/* What a slot returns for this loss. */
static inline double frame_cost(const Frame *frame, double loss) {
  return frame->sign * frame->unit * loss;
}

/* `amount` times the luck's weight at the odd outcome of a windfall, and otherwise 0. */
static inline double frame_windfall(const Frame *frame, int outcome, double amount) {
  return frame->is_windfall && outcome == LUCK_ODD ? frame->luck.weight * amount : 0;
}

Known frame_known(const Frame *frame, double optimum, const char *routes, const char *forms);

/* A `basis` slot: the powers of the first state coordinate. */
void frame_powers(const void *model, int t, const double *state, int count, double *values,
                  double *scratch);
