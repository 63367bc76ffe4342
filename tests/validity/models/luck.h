/* A noise with two common outcomes and an odd one, which may be very rare. The host is given it as
 * a table, as a function, or as three stretches of a uniform or normal law. */
#pragma once

enum { LUCK_LOW, LUCK_HIGH, LUCK_ODD, LUCK_OUTCOMES };
typedef enum LuckLaw { LUCK_TABLE, LUCK_FUNCTION, LUCK_UNIFORM, LUCK_NORMAL } LuckLaw;

/* Arrays are in the order of the noise's value. */
typedef struct Luck {
  LuckLaw law;
  int outcomes[LUCK_OUTCOMES];
  double chances[LUCK_OUTCOMES];
  double noises[LUCK_OUTCOMES]; /* a value of the noise that gives each outcome */
  double cuts[LUCK_OUTCOMES - 1];
  double weight; /* a cost times this, paid at the odd outcome, is a real share of the mean */
} Luck;

/* The odd outcome has the chance `odd` and stands at `place`. The low one has `share` of the rest.
 */
Luck luck_new(LuckLaw law, double odd, int place, double share);

int luck_outcome(const Luck *luck, double noise);

/* The noise of LUCK_FUNCTION. */
double luck_draw(const Luck *luck, double uniform);
