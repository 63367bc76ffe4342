/* The program behind bench/validity. */
#include "report.h"

#include <stdio.h>

enum { LARGEST_NUMBER = 1000000000 };

int main(int argc, char **argv) {
  gint64 numbers[] = {10000, 1, g_get_num_processors()};
  for (int i = 1; i < argc; i++) {
    if (i > (int)G_N_ELEMENTS(numbers) ||
        !g_ascii_string_to_signed(argv[i], 10, 1, LARGEST_NUMBER, &numbers[i - 1], NULL)) {
      fputs("usage: [DDP_HOST=PATH] bench/validity [COUNT [FIRST_INSTANCE [JOBS]]]\n", stderr);
      return 2;
    }
  }
  const int count = (int)numbers[0];
  g_autoptr(GArray) runs = run_instances((int)numbers[1], count, (int)MIN(numbers[2], count));
  g_autofree char *text = report_markdown(runs);
  fputs(text, stdout);
  return 0;
}
