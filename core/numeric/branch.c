#include "numeric/branch.h"

enum { PATIENCE = 100 }; /* times the nodes allowed, while there is no solution */

static const double WHOLE = 1e-7;

typedef struct Node {
  int parent;
  int column;
  double lower;
  double upper;
  int region;
  double bound;
  double moved; /* how far the column was from this side; 0 if no fraction caused the split */
  bool open;
} Node;

/* What a unit of rounding down or up has cost so far. */
typedef struct Record {
  double sums[2];
  int counts[2];
  double tolerance;
  double lower; /* the column's own bounds */
  double upper;
} Record;

typedef struct Tree {
  const Branching *branching;
  Program *program;
  GArray *nodes;
  Record *records;
  Record overall;
  int entered;    /* the node whose bounds the program has */
  double settled; /* the least bound of the nodes that are closed */
  Branched best;
} Tree;

static Node *node_at(const Tree *tree, int index) {
  return &g_array_index(tree->nodes, Node, index);
}

/* Beside a large coefficient, a speck of a whole number is not nothing. */
static Record *records_new(const Program *program) {
  Record *records = g_new0(Record, program->columns + 1);
  for (int j = 0; j < program->columns; j++)
    records[j] =
        (Record){.tolerance = WHOLE, .lower = program->lower[j], .upper = program->upper[j]};
  const Sparse *matrix = &program->lp.matrix;
  for (int k = 0; k < matrix->starts[matrix->rows]; k++) {
    Record *record = &records[matrix->indices[k]];
    record->tolerance = MIN(record->tolerance, 1e-5 / fabs(matrix->entries[k]));
  }
  return records;
}

static void enter(Tree *tree, int index) {
  Program *program = tree->program;
  for (int k = tree->entered; k > 0; k = node_at(tree, k)->parent) {
    const int j = node_at(tree, k)->column;
    program->lower[j] = tree->records[j].lower;
    program->upper[j] = tree->records[j].upper;
  }
  for (int k = index; k > 0; k = node_at(tree, k)->parent) {
    const Node *node = node_at(tree, k);
    program->lower[node->column] = MAX(program->lower[node->column], node->lower);
    program->upper[node->column] = MIN(program->upper[node->column], node->upper);
  }
  tree->entered = index;
}

static double usual_cost(const Tree *tree, int column, int side) {
  const Record *record =
      tree->records[column].counts[side] ? &tree->records[column] : &tree->overall;
  return record->counts[side] ? record->sums[side] / record->counts[side] : 1;
}

/* The fraction whose two sides promise to raise the bound most; -1 if there is none. */
static int choose_column(const Tree *tree) {
  const Program *program = tree->program;
  const double least = 1e-3 * (usual_cost(tree, program->columns, 0) + 1e-30);
  int best = -1;
  double highest = -1;
  for (int j = 0; j < program->columns; j++) {
    const double fraction = program->x[j] - floor(program->x[j]);
    if (!tree->branching->whole[j] || MIN(fraction, 1 - fraction) <= tree->records[j].tolerance)
      continue;
    const double score = (usual_cost(tree, j, 0) + least) * fraction *
                         (usual_cost(tree, j, 1) + least) * (1 - fraction);
    best = score > highest ? j : best;
    highest = MAX(highest, score);
  }
  return best;
}

static void learn(Tree *tree, const Node *node, double bound) {
  Record *const records[] = {&tree->records[node->column], &tree->overall};
  const int side = isfinite(node->lower);
  for (size_t k = 0; k < G_N_ELEMENTS(records) && node->moved > 1e-3; k++) {
    records[k]->sums[side] += MAX(bound - node->bound, 0) / node->moved;
    records[k]->counts[side]++;
  }
}

static bool is_hopeless(const Tree *tree, double bound) {
  return bound >= tree->best.value - tree->branching->tolerance * fabs(tree->best.value);
}

/* Returns the child to dive into. */
static int split_node(Tree *tree, int index, const Split *split, bool fractional) {
  const double x = tree->program->x[split->column];
  const double bound = node_at(tree, index)->bound;
  const Node children[] = {{index, split->column, -INFINITY, split->below, split->regions[0], bound,
                            fractional ? x - split->below : 0, true},
                           {index, split->column, split->above, INFINITY, split->regions[1], bound,
                            fractional ? split->above - x : 0, true}};
  g_array_append_vals(tree->nodes, children, 2);
  /* Rounding up switches things on, and so more often leaves a solution. */
  return (int)tree->nodes->len - (x > split->below + 0.3 * (split->above - split->below) ? 1 : 2);
}

/* Returns a child to dive into, or -1. */
static int visit(Tree *tree, int index, double *solution) {
  const Branching *branching = tree->branching;
  Program *program = tree->program;
  Node *node = node_at(tree, index);
  node->open = false;
  enter(tree, index);
  tree->best.nodes++;
  const Verdict verdict =
      branching->relax ? branching->relax(branching->state, node->region) : program_solve(program);
  if (verdict != VERDICT_OPTIMAL) {
    if (verdict != VERDICT_INFEASIBLE) {
      tree->settled = MIN(tree->settled, node->bound);
      tree->best.verdict = tree->best.verdict == VERDICT_OPTIMAL ? VERDICT_OPTIMAL : verdict;
    }
    return -1;
  }
  learn(tree, node, program->bound);
  node->bound = MAX(node->bound, program->bound);
  if (!is_hopeless(tree, node->bound)) {
    const int j = choose_column(tree);
    Split split = {j, 0, 0, {node->region, node->region}};
    if (j >= 0) {
      split.below = floor(program->x[j]);
      split.above = split.below + 1;
    }
    if (j >= 0 || (branching->divide && branching->divide(branching->state, node->region, &split)))
      return split_node(tree, index, &split, j >= 0);
    if (program->value < tree->best.value) {
      tree->best = (Branched){VERDICT_OPTIMAL, program->value, 0, node->region, tree->best.nodes};
      for (int k = 0; k < program->columns; k++)
        solution[k] = branching->whole[k] ? round(program->x[k]) + 0.0 : program->x[k];
    }
  }
  tree->settled = MIN(tree->settled, node->bound);
  return -1;
}

static int least_open(const Tree *tree) {
  int best = -1;
  for (int k = (int)tree->nodes->len - 1; k >= 0; k--)
    if (node_at(tree, k)->open &&
        (best < 0 || node_at(tree, k)->bound < node_at(tree, best)->bound))
      best = k;
  tree->program->work += tree->nodes->len;
  return best;
}

static int latest_open(const Tree *tree) {
  int k = (int)tree->nodes->len - 1;
  while (k >= 0 && !node_at(tree, k)->open)
    k--;
  return k;
}

Branched branch_and_bound(const Branching *branching, double *solution) {
  Program *program = branching->program;
  g_autoptr(GArray) nodes = g_array_new(FALSE, FALSE, sizeof(Node));
  g_autofree Record *records = records_new(program);
  Tree tree = {.branching = branching,
               .program = program,
               .nodes = nodes,
               .records = records,
               .settled = INFINITY,
               .best = {isfinite(branching->known) ? VERDICT_OPTIMAL : VERDICT_INFEASIBLE,
                        branching->known, 0, -1, 0}};
  g_array_append_vals(nodes, &(Node){.bound = -INFINITY, .open = true}, 1);
  int next = 0;
  while (next >= 0 && !is_hopeless(&tree, node_at(&tree, next)->bound) &&
         !program_is_late(program) &&
         tree.best.nodes < (isfinite(tree.best.value) ? 1 : PATIENCE) * branching->nodes) {
    next = visit(&tree, next, solution);
    if (next < 0)
      next = isfinite(tree.best.value) ? least_open(&tree) : latest_open(&tree);
  }
  enter(&tree, 0);
  next = least_open(&tree);
  tree.best.bound = MIN(tree.settled, next >= 0 ? node_at(&tree, next)->bound : INFINITY);
  if (tree.best.verdict == VERDICT_INFEASIBLE && next >= 0)
    tree.best.verdict = VERDICT_FAILED;
  return tree.best;
}
