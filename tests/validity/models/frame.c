#include "frame.h"

#include "engine/seeded.h"

#include <stdio.h>
#include <string.h>

const DdpParameter FRAME_PARAMETERS[] = {
    DDP_INT(Frame, instance, "1", 0, 2e9, "which random problem"), DDP_END};

void frame_note(Frame *frame, const char *trait) {
  const size_t used = strlen(frame->known.traits);
  snprintf(frame->known.traits + used, TRAITS_SIZE - used, "%s%s", used ? ", " : "", trait);
}

double frame_between(Frame *frame, double low, double high) {
  return low + (high - low) * seeded(frame->instance, frame->draws++);
}

int frame_below(Frame *frame, int count) { return (int)frame_between(frame, 0, count); }

bool frame_has(Frame *frame, double chance, const char *trait) {
  const bool has = frame_between(frame, 0, 1) < chance;
  if (has)
    frame_note(frame, trait);
  return has;
}

int frame_choose(Frame *frame, int count, const char *const *traits) {
  const int choice = frame_below(frame, count);
  frame_note(frame, traits[choice]);
  return choice;
}

double frame_huge(Frame *frame) { return frame_below(frame, 2) ? 1e6 : 1e9; }

void frame_start(Frame *frame, int longest) {
  frame->horizon = 2 + (int)((longest - 1) * pow(frame_between(frame, 0, 1), 1.5));
  frame->sign = frame_has(frame, 0.5, "maximises") ? -1 : 1;
  frame->discount = frame_has(frame, 0.5, "discounted") ? frame_between(frame, 0.5, 1) : 1;
  frame->unit = frame_has(frame, 0.3, "odd unit") ? pow(10, frame_between(frame, -4, 5)) : 1;
  if (!frame_has(frame, 0.5, "bare"))
    frame->basis =
        BASIS_GOOD + frame_choose(frame, 2, (const char *[]){"good basis", "poor basis"});
}

static double draw_odd_chance(Frame *frame) {
  if (frame_has(frame, 0.45, "rare")) {
    const double chance = pow(10, frame_between(frame, -8, -3));
    char text[32];
    snprintf(text, sizeof text, "chance %.0e", chance);
    frame_note(frame, text);
    return chance;
  }
  if (frame_has(frame, 0.5, "skewed"))
    return pow(10, frame_between(frame, -3, -1));
  return frame_between(frame, 0.15, 0.4);
}

void frame_draw_luck(Frame *frame, double table_share) {
  static const char *const laws[] = {"function", "uniform tail", "normal tail"};
  static const char *const places[] = {"odd first", "odd last", "odd in the middle"};
  const double odd = draw_odd_chance(frame);
  const LuckLaw law = frame_has(frame, table_share, "table")
                          ? LUCK_TABLE
                          : LUCK_FUNCTION + frame_choose(frame, 3, laws);
  /* No method could find a sliver in the middle of a continuous law. */
  const int place = (const int[]){0, 2, 1}[frame_choose(frame, law == LUCK_TABLE ? 3 : 2, places)];
  frame->luck = luck_new(law, odd, place, frame_between(frame, 0.25, 0.75));
  frame->is_windfall = frame_has(frame, 0.4, "windfall");
}

void frame_declare(const Frame *frame, DdpSetup *setup, int good_size, int poor_size) {
  setup->horizon = frame->horizon;
  setup->sense = frame->sign > 0 ? DDP_MINIMISE : DDP_MAXIMISE;
  setup->discount = frame->discount;
  if (frame->basis != BASIS_NONE)
    setup->basis_sizes[0] = frame->basis == BASIS_GOOD ? good_size : poor_size;
}

static void draw_luck(const void *model, int t, const double *uniforms, double *noise) {
  (void)t;
  const Frame *frame = model;
  noise[0] = luck_draw(&frame->luck, uniforms[0]);
}

void frame_declare_luck(const Frame *frame, DdpSetup *setup) {
  const Luck *luck = &frame->luck;
  const DdpLaw laws[] = {[LUCK_TABLE] = ddp_table(LUCK_OUTCOMES, luck->noises, luck->chances),
                         [LUCK_FUNCTION] = ddp_function(1, 1, draw_luck),
                         [LUCK_UNIFORM] = ddp_uniform(0, 1),
                         [LUCK_NORMAL] = ddp_normal(0, 1)};
  ddp_noise(setup, "luck", laws[luck->law]);
}

Known frame_known(const Frame *frame, double optimum, const char *routes, const char *forms) {
  Known known = frame->known;
  known.optimum = optimum;
  known.routes = routes;
  known.forms = forms;
  return known;
}

void frame_powers(const void *model, int t, const double *state, int count, double *values,
                  double *scratch) {
  (void)model;
  (void)t;
  (void)scratch;
  for (int j = 0; j < count; j++)
    values[j] = j == 0 ? 1 : values[j - 1] * state[0];
}
