#include "linear/solver.h"

#include "linear/bare_limits.h"
#include "linear/conflict.h"
#include "numeric/branch.h"

enum { MOST_ROUNDS = 2000, SPARE_ROWS = 8, NODES = 2000, LARGE_NODES = 100 };
static const double CUT_TOLERANCE = 1e-9;
static const double MIXED_TOLERANCE = 1e-7;
/* Too few cuts may leave a stage without a minimum. It is then solved within this many times its
 * largest number, and the next cut is made out there. */
static const double FENCE = 1e3;

void solver_init(Solver *solver, Reader *reader) {
  *solver = (Solver){.reader = reader,
                     .program = program_new(),
                     .placed = {.head = {.kind = ROW_COST},
                                .witnesses = g_array_new(FALSE, FALSE, sizeof(double))},
                     .indices = g_array_new(FALSE, FALSE, sizeof(int)),
                     .flags = g_array_new(FALSE, FALSE, sizeof(bool))};
}

void solver_clear(Solver *solver) {
  program_free(solver->program);
  g_array_unref(solver->placed.witnesses);
  g_array_unref(solver->indices);
  g_array_unref(solver->flags);
  g_free(solver->solution.values);
  g_free(solver->links.values);
  g_free(solver->row.values);
}

int solver_separate(Reader *reader, const Placed *placed, Program *program, bool thorough) {
  const LinearStage *stage = placed->stage;
  if (!stage->cost)
    return 0;
  g_autofree double *point = doubles_clone(program->x + placed->first_column, reader->width);
  int added = 0;
  if (stage->limits && (thorough || stage->limits->bends))
    added = bare_limits_separate(reader, stage, point, program, placed->first_column,
                                 (AddedRow){.kind = ROW_LIMIT, .group = placed->head.group});
  const int pieces = bare_cost_separate(reader, placed, point, program);
  return pieces == BARE_COST_BELIED && added == 0 ? pieces : added + MAX(pieces, 0);
}

static bool has_cuts(const Question *question) {
  return question->stage->future >= 0 && question->cuts &&
         cut_set_cell(question->cuts, 0)->count > 0;
}

static double *read_links(Solver *solver, const double *columns) {
  const LinearStage *stage = solver->question.stage;
  double *links = buffer_reserve(&solver->links, stage->links + 1);
  for (int i = 0; i < stage->links; i++)
    links[i] = columns[stage->link_columns[i]];
  return links;
}

static bool add_cut(Solver *solver, int cell, int cut) {
  Program *program = solver->program;
  const LinearStage *stage = solver->question.stage;
  for (int k = 0; k < (int)program->added->len; k++) {
    const AddedRow *row = program_added(program, k);
    if (row->kind == ROW_CUT && row->group == cell && row->number == cut)
      return false;
  }
  const Cell *own = cut_set_cell(solver->question.cuts, cell);
  double *entries = buffer_reserve(&solver->row, stage->links + 1);
  int *indices = &g_array_index(g_array_set_size(solver->indices, stage->links + 1), int, 0);
  int count = 0;
  double largest = 0;
  for (int i = 0; i < stage->links; i++) {
    indices[count] = stage->link_columns[i];
    entries[count] = -cell_number(own, cut, 1 + i);
    largest = MAX(largest, fabs(entries[count]) * program->scales[indices[count]]);
    count += entries[count] != 0;
  }
  if (program->added->len == 0 && !program->has_basis && largest > 0)
    program->scales[stage->future] = ldexp(1, ilogb(largest));
  indices[count] = stage->future;
  entries[count] = 1;
  program_add(
      program, (SparseRow){count + 1, indices, entries},
      (AddedRow){.floor = cell_number(own, cut, 0), .kind = ROW_CUT, .group = cell, .number = cut});
  return true;
}

static bool is_above(const Solver *solver, double value) {
  const double future = solver->program->x[solver->question.stage->future];
  return value > future + CUT_TOLERANCE * fabs(future);
}

/* Adds the cut that the solution breaks most, among those of a cell and above it. */
static bool separate_cuts(Solver *solver, int region, bool regardless) {
  const CutSet *cuts = solver->question.cuts;
  const double *links = read_links(solver, solver->program->x);
  double highest = -INFINITY;
  int best[2] = {0, 0};
  for (int cell = region; cell >= 0; cell = cut_set_cell(cuts, cell)->parent) {
    int which = 0;
    const double value = cell_value(cuts, cell, links, &which);
    solver->program->work += 30 + 0.15 * (cuts->links + 2.0) * cut_set_cell(cuts, cell)->count;
    if (value > highest) {
      highest = value;
      best[0] = cell;
      best[1] = which;
    }
  }
  return (regardless || is_above(solver, highest)) && add_cut(solver, best[0], best[1]);
}

static void enable_cuts(const Solver *solver, int region) {
  for (int k = 0; k < (int)solver->program->added->len; k++) {
    const AddedRow *row = program_added(solver->program, k);
    if (row->kind != ROW_CUT)
      continue;
    int cell = region;
    while (cell > row->group)
      cell = cut_set_cell(solver->question.cuts, cell)->parent;
    program_enable(solver->program, k, cell == row->group);
  }
}

static Verdict relax(void *state, int region) {
  Solver *solver = state;
  const Question *question = &solver->question;
  Program *program = solver->program;
  if ((int)program->added->len > SPARE_ROWS + question->stage->links)
    program_drop_slack(program);
  enable_cuts(solver, region);
  for (int round = 0;
       round < MOST_ROUNDS && !solver->belied && !oracle_stopped(solver->reader->oracle); round++) {
    bool drafted = program_draft(program, false);
    while (drafted && has_cuts(question) && separate_cuts(solver, region, false))
      drafted = program_draft(program, true);
    bool stands = false;
    const Verdict verdict = program_settle(program, &stands);
    if (verdict != VERDICT_OPTIMAL && verdict != VERDICT_UNBOUNDED)
      return verdict;
    if (!(drafted && stands) && has_cuts(question) &&
        separate_cuts(solver, region, verdict == VERDICT_UNBOUNDED))
      continue;
    const int pieces =
        verdict == VERDICT_UNBOUNDED
            ? 0
            : solver_separate(solver->reader, &solver->placed, program, question->acted);
    if (pieces > 0)
      continue;
    solver->belied =
        pieces == BARE_COST_BELIED || (verdict == VERDICT_OPTIMAL && question->stage->cost &&
                                       !bare_cost_verify(solver->reader, &solver->placed, program));
    return solver->belied ? VERDICT_FAILED : verdict;
  }
  return VERDICT_FAILED;
}

/* A solution must go down the tree of cells for as long as a cut below would lift it. */
static bool divide(void *state, int region, Split *split) {
  Solver *solver = state;
  const CutSet *cuts = solver->question.cuts;
  if (!has_cuts(&solver->question) || !cut_set_cell(cuts, region)->children[0])
    return false;
  const double *links = read_links(solver, solver->program->x);
  const Cell *cell = cut_set_cell(cuts, region);
  *split = (Split){solver->question.stage->link_columns[cell->axis],
                   cell->below,
                   cell->above,
                   {cell->children[0], cell->children[1]}};
  for (int below = cut_set_leaf(cuts, region, links); below != region;
       below = cut_set_cell(cuts, below)->parent)
    if (is_above(solver, cell_value(cuts, below, links, &(int){0})))
      return true;
  return false;
}

/* Rows that were added for another stage or other cuts stay in the basis, but count no more. */
static void retire_rows(const Solver *solver, const Question *question) {
  const LinearStage *last = &solver->stage;
  for (int k = 0; k < (int)solver->program->added->len; k++) {
    AddedRow *row = program_added(solver->program, k);
    if (row->kind == ROW_CUT
            ? question->cuts != solver->question.cuts
            : question->stage->state != last->state || question->stage->t != last->t ||
                  !question->stage->cost || !last->cost ||
                  question->stage->cost->parts.parts.indices != last->cost->parts.parts.indices) {
      row->kind = -1;
      program_enable(solver->program, k, false);
    }
  }
}

static void pose(Solver *solver, const Question *question) {
  const Model *model = solver->reader->oracle->model;
  const LinearStage *stage = question->stage;
  Program *program = solver->program;
  if (program_load(program, &stage->lp, question->warm)) {
    retire_rows(solver, question);
  } else {
    g_array_set_size(solver->placed.witnesses, 0);
    if (stage->basis)
      program_start_from(program, stage->basis);
  }
  solver->stage = *stage;
  solver->question = *question;
  solver->question.stage = solver->placed.stage = &solver->stage;
  solver->belied = false;
  solver->whole = stage->lp.whole;
  if (question->box) {
    g_array_append_vals(g_array_set_size(solver->flags, 0), stage->lp.whole, stage->lp.columns);
    solver->whole = &g_array_index(solver->flags, bool, 0);
  }
  for (int i = 0; i < model->states; i++) {
    program->lower[i] = program->upper[i] = question->state[i];
    if (!question->box || !stage->moving[i])
      continue;
    program->lower[i] = question->box[i];
    program->upper[i] = question->box[model->states + i];
    program->cost[i] -= question->prices[i];
    program->lp.constant += question->prices[i] * question->state[i];
    g_array_index(solver->flags, bool, i) = model->state[i].integer;
  }
  if (has_cuts(question) && program->added->len == 0)
    add_cut(solver, 0, cut_set_cell(question->cuts, 0)->count - 1);
  else if (stage->future >= 0 && !has_cuts(question))
    program->lower[stage->future] = program->upper[stage->future] = 0;
}

static void fence(const Solver *solver, bool raised) {
  const Reader *reader = solver->reader;
  const Lp *lp = &solver->question.stage->lp;
  Program *program = solver->program;
  const int n = reader->oracle->model->states;
  double size = MAX(largest_magnitude(reader->scales, reader->width),
                    2 / FENCE * largest_magnitude(solver->question.state, n));
  for (int r = 0; r < lp->matrix.rows; r++)
    size = fmax(size, fabs(isfinite(lp->floors[r])     ? lp->floors[r]
                           : isfinite(lp->ceilings[r]) ? lp->ceilings[r]
                                                       : 0));
  for (int v = n; v < reader->width; v++) {
    const double centre = round(CLAMP(0, lp->lower[v], lp->upper[v]));
    program->lower[v] =
        raised && !isfinite(lp->lower[v]) ? centre - round(FENCE * size) - 1 : lp->lower[v];
    program->upper[v] =
        raised && !isfinite(lp->upper[v]) ? centre + round(FENCE * size) + 1 : lp->upper[v];
  }
}

/* Solves the relaxation. A fence may show the cuts and pieces that give it a minimum. */
static Verdict relax_root(Solver *solver, bool *fenced) {
  Verdict verdict = relax(solver, 0);
  for (int turn = 0; turn < 2 && verdict == VERDICT_UNBOUNDED; turn++) {
    fence(solver, true);
    verdict = relax(solver, 0);
    *fenced = turn > 0;
    if (turn > 0 || verdict != VERDICT_OPTIMAL)
      break;
    fence(solver, false);
    verdict = relax(solver, 0);
  }
  return verdict;
}

/* Solves again with the whole numbers and the cell of the solution. */
static void take_slopes(Solver *solver, int region) {
  Program *program = solver->program;
  const LinearStage *stage = solver->question.stage;
  for (int j = 0; j < program->columns; j++)
    if (solver->whole[j])
      program->lower[j] = program->upper[j] = solver->solution.values[j];
  if (region > 0) {
    g_autofree double *box = doubles_new(at(2, stage->links));
    cut_set_box(solver->question.cuts, region, box);
    for (int i = 0; i < stage->links; i++) {
      const int j = stage->link_columns[i];
      program->lower[j] = MAX(program->lower[j], box[i]);
      program->upper[j] = MIN(program->upper[j], box[stage->links + i]);
    }
  }
  if (relax(solver, region) != VERDICT_OPTIMAL)
    doubles_zero(program->duals, program->columns + program->rows);
}

static Branched search(Solver *solver, bool *fenced) {
  const Question *question = &solver->question;
  Program *program = solver->program;
  double *solution = buffer_reserve(&solver->solution, program->columns);
  const Verdict verdict = relax_root(solver, fenced);
  if (verdict != VERDICT_OPTIMAL)
    return (Branched){.verdict = verdict};
  if (question->relaxed || !(question->stage->lp.mixed || question->box ||
                             (has_cuts(question) && question->cuts->cells->len > 1))) {
    doubles_copy(solution, program->x, program->columns);
    return (Branched){verdict, program->value, program->bound, 0, 0};
  }
  const Branching branching = {program,  solver->whole,
                               solver,   relax,
                               divide,   program_is_small(&program->lp) ? NODES : LARGE_NODES,
                               INFINITY, MIXED_TOLERANCE};
  const Branched found = branch_and_bound(&branching, solution);
  if (found.verdict == VERDICT_OPTIMAL && question->sloped)
    take_slopes(solver, found.region);
  return found;
}

/* Where the cost is not the sum that it seemed, it is read again as one function. Its columns then
 * differ, but its links are the same. */
static Branched search_plainly(Solver *solver, const Question *question, bool *fenced) {
  Reader *reader = solver->reader;
  const LinearStage *stage = question->stage;
  LinearStage plain = {0};
  reader->plain = true;
  const bool read = stage_read(reader, stage->t, question->state,
                               (Rules){stage->cost->parts.rule, stage->outcomes}, &plain, NULL);
  reader->plain = false;
  reader->cost = NULL;
  if (!read)
    return (Branched){.verdict = VERDICT_FAILED};
  Question again = *question;
  again.stage = &plain;
  again.warm = false;
  pose(solver, &again);
  const Branched found = search(solver, fenced);
  if (solver->belied)
    reader_refuse(reader, stage->t, "the cost is not convex");
  return found;
}

Answer solver_answer(Solver *solver, const Question *question) {
  Oracle *oracle = solver->reader->oracle;
  Program *program = solver->program;
  if (oracle_stopped(oracle))
    return (Answer){.bound = -INFINITY};
  program->work = 0;
  program->clock = oracle->clock;
  program->cutoff = oracle->cutoff;
  pose(solver, question);
  bool fenced = false;
  Branched found = search(solver, &fenced);
  if (solver->belied)
    found = search_plainly(solver, question, &fenced);
  oracle->work += program->work;
  const LinearStage *stage = &solver->stage;
  if (found.verdict != VERDICT_OPTIMAL || (fenced && question->bounded)) {
    if (!oracle_stopped(oracle) && !question->box)
      conflict_report(solver, fenced ? VERDICT_UNBOUNDED : found.verdict);
    return (Answer){.bound = -INFINITY};
  }
  const double *links = read_links(solver, solver->solution.values);
  const bool proven = !fenced && (stage->future < 0 || has_cuts(question));
  return (Answer){true, found.value,
                  proven ? found.bound - (stage->cost ? stage->cost->error : 0) : -INFINITY,
                  has_cuts(question) ? cut_set_leaf(question->cuts, found.region, links) : 0};
}
