#include <wavebound/base/format.h>
#include <wavebound/fe/grid_misfit.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/files.h>
#include <wavebound/output/snapshots.h>
#include <wavebound/problem/medium.h>
#include <wavebound/stepping/time_loop.h>

#include <iomanip>

namespace wavebound {
namespace {

constexpr std::string_view prefix = "solution-";

std::filesystem::path file_of(const int number) {
  return std::filesystem::path(file_names::snapshot_folder) /
         concat(prefix, std::setw(4), std::setfill('0'), number, ".pvtu");
}

} // namespace

Snapshots::Snapshots(const Space &finite_element_space, const Labels &regions,
                     const ReportTimes &report_times, std::filesystem::path output_directory,
                     const Estimator *error_estimator, const ExactSolution *exact_solution)
    : space(finite_element_space), times(report_times), estimator(error_estimator),
      exact(exact_solution), directory(std::move(output_directory)), vtu(space) {
  Vector tags(space.n_owned_cells());
  for (Eigen::Index cell = 0; cell < tags.size(); ++cell) {
    const auto &set = regions.sets[space.cell(cell).region];
    tags[cell] = set.empty() ? 0 : static_cast<double>(set.front());
  }
  labels = {{"material", tags},
            {"rank", Vector::Constant(tags.size(), space.communicator().rank())}};
  if (space.medium() == nullptr)
    return;
  const bool acoustic = space.medium()->regions.front().acoustic;
  medium = {{"wave_speed", vtu.at_points(fitted_speeds)},
            {"density", vtu.at_points([&](const CellClass &cell, const std::vector<Point> &points) {
               return fitted_densities(cell, acoustic, points);
             })},
            {"attenuation", vtu.at_points(&CellClass::attenuations)}};
}

void Snapshots::observe(const StepBlock &block) {
  const TimeGrid &grid = times.grid;
  const double spacing = times.snapshot_spacing;
  const IntervalRange &range = block.intervals();
  const int first = times.last_snapshot(range.begin) + 1;
  const int last = times.last_snapshot(range.end);
  for (int number = first; number <= last; ++number) {
    const double position = number * spacing / grid.time_step;
    const Step interval = std::clamp(static_cast<Step>(position), range.begin, range.end - 1);
    const auto reconstruct = [&](const Stencil &stencil) {
      const auto weights = stencil.weights(position - static_cast<double>(interval));
      Vector values(space.layout().size);
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = block.reconstruct(weights, interval, i);
      return vtu.at_points(values);
    };

    std::vector<VtuWriter::Field> point_data{
        {"u", reconstruct(grid.scheme().kernel)},
        {"velocity", reconstruct(grid.scheme().kernel.derivative(grid.time_step))}};
    if (exact != nullptr)
      point_data.push_back(
          {"error", exact->values(vtu.points(), number * spacing) - point_data.front().values});
    point_data.insert(point_data.end(), medium.begin(), medium.end());
    std::vector<VtuWriter::Field> cell_data = labels;
    if (estimator != nullptr)
      cell_data.push_back({"residual", estimator->cell_residuals(times.nearest_step(number))});
    vtu.write(directory / file_of(number), "", point_data, cell_data);
  }
  if (first <= last)
    write_list(last);
}

void Snapshots::write_list(const int last) const {
  space.communicator().on_root([&] {
    std::string xml = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n"
                      "<Collection>\n";
    for (int number = 1; number <= last; ++number)
      xml += "<DataSet timestep=\"" + to_text(number * times.snapshot_spacing) +
             R"(" part="0" file=")" + file_of(number).string() + "\"/>\n";
    replace_file(directory / file_names::snapshots, xml + "</Collection>\n</VTKFile>\n");
  });
}

void Snapshots::restore(const SavedState &state) {
  const int last = times.last_snapshot(TimeLoop::position(state, times.grid.scheme()));
  write_list(last);
  space.communicator().on_root([&] {
    std::error_code missing;
    for (const auto &entry :
         std::filesystem::directory_iterator(directory / file_names::snapshot_folder, missing)) {
      const std::string name = entry.path().filename();
      if (name.rfind(prefix, 0) == 0 &&
          std::strtol(name.c_str() + prefix.size(), nullptr, 10) > last)
        std::filesystem::remove(entry);
    }
  });
}

void Snapshots::write_indicators(const Estimator::Indicators &indicators) const {
  std::vector<VtuWriter::Field> cell_data;
  if (estimator->peak())
    cell_data.push_back({"growth", indicators.growth});
  cell_data.push_back({"R", indicators.R});
  if (estimator->result(0).paper)
    cell_data.push_back({"M", indicators.M});
  cell_data.insert(cell_data.end(), labels.begin(), labels.end());
  vtu.write(directory / file_names::indicators, file_names::indicator_folder, medium, cell_data);
}

} // namespace wavebound
