#include "linear/cut_set.h"

#include "text/json.h"
#include "value/cuts.h"

static void cell_clear(Cell *cell) { g_free(cell->table); }

static int add_cell(CutSet *set, int parent) {
  return (int)g_array_append_vals(set->cells, &(Cell){.parent = parent}, 1)->len - 1;
}

CutSet cut_set_new(int links) {
  CutSet set = {links, g_array_new(FALSE, FALSE, sizeof(Cell))};
  g_array_set_clear_func(set.cells, (GDestroyNotify)cell_clear);
  add_cell(&set, -1);
  return set;
}

CutSet cut_set_copy(const CutSet *set) {
  const CutSet copy = cut_set_new(set->links);
  g_array_set_size(copy.cells, set->cells->len);
  for (int c = 0; c < (int)set->cells->len; c++) {
    Cell *cell = cut_set_cell(&copy, c);
    *cell = *cut_set_cell(set, c);
    cell->table = doubles_clone(cell->table, at(cell->capacity, cut_width(set->links)));
  }
  return copy;
}

void cut_set_clear(CutSet *set) { g_clear_pointer(&set->cells, g_array_unref); }

double cell_value(const CutSet *set, int cell, const double *links, int *which) {
  const Cell *own = cut_set_cell(set, cell);
  return own->count == 0
             ? -INFINITY
             : cuts_greatest(own->table, own->capacity, own->count, set->links, links, which);
}

int cut_set_leaf(const CutSet *set, int cell, const double *links) {
  for (const Cell *own = NULL; (own = cut_set_cell(set, cell))->children[0];)
    cell = own->children[links[own->axis] > (own->below + own->above) / 2];
  return cell;
}

double cut_set_value(const CutSet *set, int cell, const double *links) {
  double value = -INFINITY;
  for (; cell >= 0; cell = cut_set_cell(set, cell)->parent)
    value = fmax(value, cell_value(set, cell, links, &(int){0}));
  return value;
}

void cut_set_box(const CutSet *set, int cell, double *box) {
  for (int i = 0; i < set->links; i++) {
    box[i] = -INFINITY;
    box[set->links + i] = INFINITY;
  }
  for (; cell > 0; cell = cut_set_cell(set, cell)->parent) {
    const Cell *parent = cut_set_cell(set, cut_set_cell(set, cell)->parent);
    double *side = &box[(cell == parent->children[0] ? set->links : 0) + parent->axis];
    *side = cell == parent->children[0] ? MIN(*side, parent->below) : MAX(*side, parent->above);
  }
}

/* Keeps the cuts that `kept` marks, or all, in a table of this capacity. */
static void rebuild(Cell *cell, int links, int capacity, const bool *kept) {
  double *table = doubles_new(at(capacity, cut_width(links)));
  int count = 0;
  for (int k = 0; k < cell->count; k++) {
    for (int j = 0; j < cut_width(links) && (!kept || kept[k]); j++)
      table[at(j, capacity) + count] = cell_number(cell, k, j);
    count += !kept || kept[k];
  }
  for (int k = count; k < capacity; k++)
    table[k] = -INFINITY;
  g_free(cell->table);
  cell->table = table;
  cell->capacity = capacity;
  cell->count = count;
}

/* Each point where a cut was made keeps the cut that is greatest there. */
static void select_cuts(const CutSet *set, int index) {
  Cell *cell = cut_set_cell(set, index);
  g_autofree bool *kept = g_new0(bool, cell->count);
  g_autofree double *point = doubles_new(set->links);
  for (int k = 0; k < cell->count; k++) {
    for (int i = 0; i < set->links; i++)
      point[i] = cell_number(cell, k, 1 + set->links + i);
    int which = 0;
    cell_value(set, index, point, &which);
    kept[which] = true;
  }
  rebuild(cell, set->links, cell->capacity, kept);
  cell->selected = cell->count;
}

static void append(const CutSet *set, int index, const double *cut) {
  Cell *cell = cut_set_cell(set, index);
  if (cell->count == cell->capacity)
    rebuild(cell, set->links, (cell->capacity * 3 / 2 / CUTS_LANES + 1) * CUTS_LANES, NULL);
  for (int j = 0; j < cut_width(set->links); j++)
    cell->table[at(j, cell->capacity) + cell->count] = cut[j];
  cell->count++;
}

/* Splits a leaf along a face of the box, unless it lies within the box. */
static bool split(CutSet *set, int leaf, const double *own, const double *box, const bool *whole) {
  const int n = set->links;
  for (int face = 0; face < 2 * n; face++) {
    if (face < n ? own[face] >= box[face] : own[face] <= box[face])
      continue;
    const int children[] = {add_cell(set, leaf), add_cell(set, leaf)};
    Cell *cell = cut_set_cell(set, leaf);
    memcpy(cell->children, children, sizeof children);
    cell->axis = face % n;
    cell->below = box[face] - (face < n && whole[face % n]);
    cell->above = box[face] + (face >= n && whole[face % n]);
    return true;
  }
  return false;
}

static int find_cell(CutSet *set, const double *point, const double *box, const bool *whole) {
  const int n = set->links;
  g_autofree double *own = doubles_new(at(2, n));
  for (int index = 0;;) {
    cut_set_box(set, index, own);
    bool within = true;
    for (int i = 0; i < n; i++)
      within = within && own[i] >= box[i] && own[n + i] <= box[n + i];
    if (within || (!cut_set_cell(set, index)->children[0] && !split(set, index, own, box, whole)))
      return index;
    const Cell *cell = cut_set_cell(set, index);
    const double border = (cell->below + cell->above) / 2;
    index = cell->children[box[cell->axis] >= border ||
                           (box[n + cell->axis] > border && point[cell->axis] > border)];
  }
}

void cut_set_add(CutSet *set, const double *cut, const double *box, const bool *whole) {
  const double *point = cut + 1 + set->links;
  const int index = box ? find_cell(set, point, box, whole) : 0;
  const double value = cut[0] + dot(cut + 1, point, set->links);
  if (value <= cut_set_value(set, index, point) + 1e-11 * (fabs(cut[0]) + fabs(value)))
    return;
  append(set, index, cut);
  const Cell *cell = cut_set_cell(set, index);
  if (cell->count > cell->selected * 5 / 4 + 4 * CUTS_LANES)
    select_cuts(set, index);
}

int cut_set_count(const CutSet *set) {
  int count = 0;
  for (int c = 0; c < (int)set->cells->len; c++)
    count += cut_set_cell(set, c)->count;
  return count;
}

json_t *cut_set_to_json(const CutSet *set) {
  const int width = cut_width(set->links);
  json_t *cells = json_array();
  for (int c = 0; c < (int)set->cells->len; c++) {
    const Cell *cell = cut_set_cell(set, c);
    g_autofree double *cuts = doubles_new(at(cell->count, width));
    for (int k = 0; k < cell->count * width; k++)
      cuts[k] = cell_number(cell, k / width, k % width);
    json_t *object = json_pack("{s:i, s:i}", "parent", cell->parent, "selected", cell->selected);
    if (cell->count > 0)
      json_object_set_new(object, "cuts", json_pack_numbers(cuts, at(cell->count, width)));
    if (cell->children[0])
      json_object_update_new(object, json_pack("{s:i, s:f, s:f}", "axis", cell->axis, "below",
                                               cell->below, "above", cell->above));
    json_array_append_new(cells, object);
  }
  return cells;
}

static bool cell_from_json(CutSet *set, int index, json_t *object) {
  int parent = 0;
  Cell read = {.axis = -1};
  json_t *packed = NULL;
  if (json_unpack(object, "{s:i, s:i, s?o, s?i, s?F, s?F}", "parent", &parent, "selected",
                  &read.selected, "cuts", &packed, "axis", &read.axis, "below", &read.below,
                  "above", &read.above) != 0 ||
      parent >= index || parent < (index > 0 ? 0 : -1) || read.axis >= set->links ||
      read.selected < 0 || read.selected > INT_MAX / 8)
    return false;
  if (index > 0) {
    Cell *above = cut_set_cell(set, parent);
    if (above->axis < 0 || above->children[1])
      return false;
    above->children[above->children[0] != 0] = index;
    add_cell(set, parent);
  }
  read.parent = parent;
  *cut_set_cell(set, index) = read;
  size_t count = 0;
  g_autofree double *cuts = packed ? json_unpack_numbers(packed, &count) : NULL;
  const size_t width = cut_width(set->links);
  for (size_t k = 0; k + width <= count; k += width)
    append(set, index, cuts + k);
  return !packed || (count > 0 && count % width == 0);
}

bool cut_set_from_json(CutSet *set, const json_t *cells) {
  for (size_t c = 0; c < json_array_size(cells); c++)
    if (!cell_from_json(set, (int)c, json_array_get(cells, c)))
      return false;
  for (int c = 0; c < (int)set->cells->len; c++)
    if (cut_set_cell(set, c)->children[0] && !cut_set_cell(set, c)->children[1])
      return false;
  return json_array_size(cells) > 0;
}
