#include "luck.h"

#include <gsl/gsl_cdf.h>

static double quantile(LuckLaw law, double below, double above) {
  if (law == LUCK_NORMAL)
    return below < above ? gsl_cdf_ugaussian_Pinv(below) : gsl_cdf_ugaussian_Qinv(above);
  return below < above ? below : 1 - above;
}

Luck luck_new(LuckLaw law, double odd, int place, double share) {
  Luck luck = {.law = law, .noises = {0, 1, 2}, .cuts = {0.5, 1.5}, .weight = 0.3 / odd};
  for (int k = 0; k < LUCK_OUTCOMES; k++) {
    luck.outcomes[k] = k == place ? LUCK_ODD : k - (k > place);
    luck.chances[k] =
        k == place ? odd : (1 - odd) * (luck.outcomes[k] == LUCK_LOW ? share : 1 - share);
  }
  if (law == LUCK_UNIFORM || law == LUCK_NORMAL) {
    luck.cuts[0] = quantile(law, luck.chances[0], luck.chances[1] + luck.chances[2]);
    luck.cuts[1] = quantile(law, luck.chances[0] + luck.chances[1], luck.chances[2]);
    luck.noises[0] = luck.cuts[0];
    luck.noises[1] = luck.cuts[1];
    luck.noises[2] = luck.cuts[1] + 1;
  }
  return luck;
}

int luck_outcome(const Luck *luck, double noise) {
  return luck->outcomes[(noise > luck->cuts[0]) + (noise > luck->cuts[1])];
}

double luck_draw(const Luck *luck, double uniform) {
  return (uniform > luck->chances[0]) + (1 - uniform < luck->chances[2]);
}
