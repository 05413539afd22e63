#include <wavebound/base/format.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/files.h>
#include <wavebound/output/snapshots.h>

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
                     const TimeGrid &time_grid, const double time_between,
                     std::filesystem::path output_directory)
    : space(finite_element_space), grid(time_grid), spacing(time_between),
      directory(std::move(output_directory)), vtu(space) {
  Vector tags(space.n_owned_cells());
  for (Eigen::Index cell = 0; cell < tags.size(); ++cell) {
    const auto &set = regions.sets[space.cell(cell).region];
    tags[cell] = set.empty() ? 0 : static_cast<double>(set.front());
  }
  labels = {{"material", tags},
            {"rank", Vector::Constant(tags.size(), space.communicator().rank())}};
}

int Snapshots::last_up_to(const Step step) const {
  return step <= 0 ? 0 : static_cast<int>(grid.time(step) / spacing * (1 + 1e-12));
}

Step Snapshots::nearest_step(const int number) const {
  return std::llround(number * spacing / grid.time_step);
}

std::vector<Step> Snapshots::steps_in(const IntervalRange &range) const {
  std::vector<Step> steps;
  for (int number = last_up_to(range.begin) + 1; number <= last_up_to(range.end); ++number)
    steps.push_back(nearest_step(number));
  return steps;
}

void Snapshots::write(const StepBlock &block, const Estimator *estimator,
                      const ExactSolution *exact) const {
  const IntervalRange &range = block.intervals();
  const int first = last_up_to(range.begin) + 1;
  const int last = last_up_to(range.end);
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
        {"u", reconstruct(Stencil::quartic())},
        {"velocity", reconstruct(Stencil::quartic().derivative(grid.time_step))}};
    if (exact != nullptr)
      point_data.push_back(
          {"error", exact->values(vtu.points(), number * spacing) - point_data.front().values});
    std::vector<VtuWriter::Field> cell_data = labels;
    if (estimator != nullptr)
      cell_data.push_back({"residual", estimator->cell_residuals(nearest_step(number))});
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
      xml += "<DataSet timestep=\"" + to_text(number * spacing) + R"(" part="0" file=")" +
             file_of(number).string() + "\"/>\n";
    replace_file(directory / file_names::snapshots, xml + "</Collection>\n</VTKFile>\n");
  });
}

void Snapshots::rewind_to(const Step step) const {
  write_list(last_up_to(step));
  space.communicator().on_root([&] {
    std::error_code missing;
    for (const auto &entry :
         std::filesystem::directory_iterator(directory / file_names::snapshot_folder, missing)) {
      const std::string name = entry.path().filename();
      if (name.rfind(prefix, 0) == 0 &&
          std::strtol(name.c_str() + prefix.size(), nullptr, 10) > last_up_to(step))
        std::filesystem::remove(entry);
    }
  });
}

void Snapshots::write_indicators(const Estimator::Indicators &indicators) const {
  std::vector<VtuWriter::Field> cell_data{{"R", indicators.R}, {"M", indicators.M}};
  cell_data.insert(cell_data.end(), labels.begin(), labels.end());
  vtu.write(directory / file_names::indicators, file_names::indicator_folder, {}, cell_data);
}

} // namespace wavebound
