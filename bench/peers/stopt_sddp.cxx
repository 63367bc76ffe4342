// StOpt's SDDP on the model of the plugin `hydrothermal`, with warm GLPK programs.
// Usage: stopt_sddp MONTHS GOAL SECONDS < DATA, where bench/linear writes the data.
// It trains until its bound reaches GOAL or the time is up, and prints the seconds and the bound.
#include <StOpt/sddp/LocalConstRegressionForSDDPGeners.h>
#include <StOpt/sddp/backwardForwardSDDP.h>
#include <glpk.h>

#include <chrono>
#include <iostream>
#include <random>

namespace {
using Eigen::ArrayXd;
using Eigen::ArrayXXd;

const double DISCOUNT = 0.9906;
const int PATHS = 2;       // of a forward pass
const int NEVER = 1000000; // iterations
const int MOST_CUT_ROWS = 24;

ArrayXXd read_table() {
  int rows = 0;
  int columns = 0;
  std::cin >> rows >> columns;
  ArrayXXd table(rows, columns);
  for (int k = 0; k < rows * columns; k++)
    std::cin >> table(k / columns, k % columns);
  return table;
}

struct System {
  ArrayXXd columns =
      read_table(); // cost, least, most, demand share, its node, two rows, second entry
  ArrayXXd demand = read_table();  // month x node
  ArrayXXd inflows = read_table(); // (month x years + year) x region
  ArrayXXd first = read_table();   // what is stored, and what flows in
  int regions = inflows.cols();
  int nodes = demand.cols();
  int years = inflows.rows() / 12;
};

// The noise is independent, so there is one particle and nothing to regress on.
class Samples : public StOpt::SimulatorSDDPBase {
public:
  Samples(int paths, int samples) : paths(paths), samples(samples) {}
  int getNbSimul() const override { return paths; }
  int getNbSample() const override { return samples; }
  void updateDateIndex(const int &) override {}
  Eigen::VectorXd getOneParticle(const int &) const override { return {}; }
  Eigen::MatrixXd getParticles() const override { return {}; }
  void resetTime() override {}
  void updateSimulationNumberAndResetTime(const int &count) override { paths = count; }

private:
  int paths;
  int samples;
};

// A month's first columns are what each region keeps, and its last is the future. Its first rows
// balance water, and the next the nodes.
class Planner : public StOpt::OptimizerSDDPBase {
public:
  Planner(int months, double goal, double seconds) : goal(goal), seconds(seconds) {
    for (int t = 0; t < months; t++)
      programs.push_back(build(t));
  }

  ArrayXd oneStepBackward(const StOpt::SDDPCutOptBase &cuts,
                          const std::tuple<std::shared_ptr<ArrayXd>, int, int> &state,
                          const ArrayXd &, const int &sample) const override {
    glp_prob *lp = solve(next, *std::get<0>(state), sample % system.years, cuts);
    ArrayXd result(1 + system.regions);
    result(0) = glp_get_obj_val(lp);
    for (int r = 1; r <= system.regions; r++)
      result(r) = glp_get_row_dual(lp, r);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    if (next == 0 && (result(0) >= goal || taken.count() > seconds)) {
      std::cout.precision(12);
      std::cout << taken.count() << ' ' << result(0) << std::endl;
      std::exit(0);
    }
    return result;
  }

  double oneStepForward(const ArrayXd &, ArrayXd &state, ArrayXd &stored,
                        const StOpt::SDDPCutOptBase &cuts, const int &) const override {
    glp_prob *lp = solve(now, state, random() % system.years, cuts);
    for (int r = 0; r < system.regions; r++)
      stored(r) = state(r) = glp_get_col_prim(lp, r + 1);
    return 0; // so that StOpt's own stopping test never ends the run
  }

  void updateDates(const double &date, const double &after) override {
    now = std::lround(date);
    next = std::lround(after);
  }
  ArrayXd oneAdmissibleState(const double &) override { return system.first.row(0).transpose(); }
  int getStateSize() const override { return system.regions; }
  std::shared_ptr<StOpt::SimulatorSDDPBase> getSimulatorBackward() const override {
    return std::make_shared<Samples>(1, system.years);
  }
  std::shared_ptr<StOpt::SimulatorSDDPBase> getSimulatorForward() const override {
    return std::make_shared<Samples>(PATHS, 1);
  }

private:
  glp_prob *build(int t) const {
    glp_prob *lp = glp_create_prob();
    glp_add_rows(lp, system.regions + system.nodes);
    for (int k = 0; k < system.nodes; k++)
      glp_set_row_bnds(lp, 1 + system.regions + k, GLP_FX, system.demand(t % 12, k), 0);
    for (int k = 0; k < system.columns.rows(); k++) {
      const ArrayXd column = system.columns.row(k).transpose();
      const int j = glp_add_cols(lp, 1);
      const double most = column(2) + column(3) * system.demand(t % 12, int(column(4)));
      glp_set_col_bnds(lp, j,
                       most < 0           ? GLP_LO
                       : most > column(1) ? GLP_DB
                                          : GLP_FX,
                       column(1), most);
      glp_set_obj_coef(lp, j, column(0) * std::pow(DISCOUNT, t));
      const int rows[] = {0, int(column(5)), int(column(6))};
      const double entries[] = {0, 1, column(7)};
      glp_set_mat_col(lp, j, rows[2] > 0 ? 2 : 1, rows, entries);
    }
    const int future = glp_add_cols(lp, 1);
    glp_set_col_bnds(lp, future, GLP_LO, 0, 0);
    glp_set_obj_coef(lp, future, 1);
    return lp;
  }

  void drop_slack_cuts(glp_prob *lp) const {
    std::vector<int> slack = {0};
    for (int r = system.regions + system.nodes + 1; r <= glp_get_num_rows(lp); r++)
      if (glp_get_row_stat(lp, r) == GLP_BS)
        slack.push_back(r);
    if (slack.size() > MOST_CUT_ROWS)
      glp_del_rows(lp, slack.size() - 1, slack.data());
  }

  // Cuts enter the program when its solution breaks them.
  glp_prob *solve(int t, const ArrayXd &stored, int year, const StOpt::SDDPCutOptBase &set) const {
    glp_prob *lp = programs[t];
    const int n = system.regions;
    for (int r = 0; r < n; r++) {
      const double inflow =
          t ? system.inflows(t % 12 * system.years + year, r) : system.first(1, r);
      glp_set_row_bnds(lp, r + 1, GLP_FX, stored(r) + inflow, 0);
    }
    drop_slack_cuts(lp);
    const Eigen::MatrixXd cuts = set.getCutsAssociatedToTheParticle(0);
    glp_smcp control;
    glp_init_smcp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.meth = GLP_DUALP;
    for (;;) {
      if (glp_simplex(lp, &control) != 0 || glp_get_status(lp) != GLP_OPT) {
        glp_std_basis(lp);
        if (glp_simplex(lp, &control) != 0 || glp_get_status(lp) != GLP_OPT)
          throw std::runtime_error("a month could not be solved");
      }
      Eigen::RowVectorXd point = Eigen::RowVectorXd::Ones(n + 1);
      for (int r = 1; r <= n; r++)
        point(r) = glp_get_col_prim(lp, r);
      int best = 0;
      const double future = glp_get_col_prim(lp, glp_get_num_cols(lp));
      if (cuts.cols() == 0 || (point * cuts).maxCoeff(&best) <= future + 1e-6 * (1 + future))
        return lp;
      std::vector<int> indices = {0, glp_get_num_cols(lp)};
      std::vector<double> entries = {0, 1};
      for (int r = 1; r <= n; r++) {
        indices.push_back(r);
        entries.push_back(std::abs(cuts(r, best)) < 1e-9 ? 0 : -cuts(r, best));
      }
      const int row = glp_add_rows(lp, 1);
      glp_set_mat_row(lp, row, n + 1, indices.data(), entries.data());
      glp_set_row_bnds(lp, row, GLP_LO, cuts(0, best), 0);
    }
  }

  const System system;
  const double goal;
  const double seconds;
  const std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
  std::vector<glp_prob *> programs;
  mutable std::mt19937 random;
  int now = 0;
  int next = 0;
};
} // namespace

int main(int argc, char **argv) {
  if (argc != 4)
    return 2;
  const int months = std::stoi(argv[1]);
  const auto planner = std::make_shared<Planner>(months, std::stod(argv[2]), std::stod(argv[3]));
  const StOpt::SDDPFinalCut nothing(ArrayXXd::Zero(1 + planner->getStateSize(), 1));
  int iterations = NEVER;
  double accuracy = 0;
  StOpt::backwardForwardSDDP<StOpt::LocalConstRegressionForSDDP>(
      planner, 1, planner->oneAdmissibleState(0), nothing,
      ArrayXd::LinSpaced(months + 1, 0, months), Eigen::ArrayXi(), "regressors", "cuts", "states",
      iterations, accuracy, NEVER, std::cerr);
  return 1;
}
