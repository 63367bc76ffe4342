/* The report's sections. Each appends its heading and its content. */
#pragma once

#include "report/exhibits.h"

void section_bounds(GString *page, const Exhibits *exhibits);
void section_fans(GString *page, const Exhibits *exhibits);
void section_costs(GString *page, const Exhibits *exhibits);
void section_distribution(GString *page, const Exhibits *exhibits);
void section_slice(GString *page, const Exhibits *exhibits);

/* A grid of `count` charts, of which all but the first few are folded away. Call gallery_next
 * before each chart. */
void gallery_next(GString *page, int index, int count);
void gallery_close(GString *page, int count);

/* A table cell: the mean, with its standard error in small type. */
void cell_estimate(GString *page, Estimate estimate);
