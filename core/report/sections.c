#include "report/sections.h"

#include "report/html.h"

enum { SHOWN = 6, MOST_UNFOLDED = 9 };

void gallery_next(GString *page, int index, int count) {
  if (index == SHOWN && count > MOST_UNFOLDED)
    g_string_append_printf(page, "</div><details><summary>%d more</summary>", count - SHOWN);
  if (index == 0 || (index == SHOWN && count > MOST_UNFOLDED))
    g_string_append(page, "<div class=\"charts\">\n");
}

void gallery_close(GString *page, int count) {
  g_string_append(page, count > MOST_UNFOLDED ? "</div></details>\n" : count > 0 ? "</div>\n" : "");
}

void cell_estimate(GString *page, Estimate estimate) {
  g_autofree char *mean = comparison_number(estimate);
  g_string_append_printf(page, "<td>%s", mean);
  if (estimate.se > 1e-10 * fabs(estimate.mean))
    html_printf(page, "small", estimate.se >= 10 && estimate.se < 1e8 ? " ± %.0f" : " ± %.2g",
                estimate.se);
  g_string_append(page, "</td>");
}
