#include <wavebound/base/words.h>
#include <wavebound/output/convergence_table.h>

#include <iomanip>

namespace wavebound {
namespace {

struct Column {
  enum Style { count, number, order, ratio };

  const char *key;
  const char *heading;
  Style style;
};

// clang-format off
const std::vector<Column> damped_columns{
    {"level", "level", Column::count},      {"dofs", "DoFs", Column::count},
    {"steps", "steps", Column::count},
    {"error", "error", Column::number},     {"order_error", "order", Column::order},
    {"R", "R", Column::number},             {"order_R", "order", Column::order},
    {"M", "M", Column::number},             {"order_M", "order", Column::order},
    {"eta_f", "eta_f", Column::number},     {"order_eta_f", "order", Column::order},
    {"estimate", "estimate", Column::number}, {"effectivity", "/error", Column::ratio},
    {"bound", "bound", Column::number},     {"bound_effectivity", "/error", Column::ratio},
    {"relative_bound", "relative", Column::number}};
const std::vector<Column> peak_columns{
    {"level", "cycle", Column::count},      {"degree", "degree", Column::count},
    {"time_order", "order", Column::count}, {"dofs", "DoFs", Column::count},
    {"steps", "steps", Column::count},      {"peak_error", "error", Column::number},
    {"peak_bound", "bound", Column::number}, {"relative_peak_bound", "relative", Column::number}};
// clang-format on

/// An order's column is there even in the first row of a series.
bool has_column(const Json &row, const Column &column) {
  return row.contains(column.style == Column::order ? column.key + std::strlen("order_")
                                                    : column.key);
}

std::string format_row(const Json &row, const bool peaks, const bool headings) {
  const std::vector<Column> &printed_columns = peaks ? peak_columns : damped_columns;
  constexpr std::array<int, 4> widths{7, 9, 5, 6};
  std::ostringstream line;
  for (const Column &column : printed_columns) {
    if (!has_column(row, column))
      continue;
    line << ' ' << std::setw(&column == printed_columns.data() ? 5 : widths[column.style]);
    if (headings || !row.contains(column.key))
      line << (headings ? column.heading : "");
    else
      line << (column.style == Column::number ? std::scientific : std::fixed)
           << std::setprecision(column.style == Column::count ? 0 : 2)
           << row[column.key].get<double>();
  }
  return line.str();
}

} // namespace

ConvergenceTable::ConvergenceTable(const Scale order_scale, const bool prints_peaks,
                                   Json earlier_rows)
    : scale(order_scale), peaks(prints_peaks), table(std::move(earlier_rows)) {}

void ConvergenceTable::add(const Summary &summary, const int level, const double cfl_fraction) {
  const Json run = summary.to_json();
  for (const Json &result : run["results"]) {
    Json row{{"level", level}, {"degree", summary.degree}, {"cfl_fraction", cfl_fraction}};
    for (const char *key :
         {"dimension", "cells", "dofs", "mesh_size", "time_step", "steps", "final_time"})
      row[key] = run[key];
    row["seconds"] = summary.seconds.total();
    row.update(result);

    for (const char *key : {"time_order", "peak_bound", "peak_norm", "peak_error"})
      if (run.contains(key))
        row[key] = run[key];
    const auto divide = [&](const char *name, const char *top, const char *bottom) {
      if (row.contains(top) && row.value(bottom, 0.) > 0)
        row[name] = row[top].get<double>() / row[bottom].get<double>();
    };
    divide("effectivity", "estimate", "error");
    divide("bound_effectivity", "bound", "error");
    divide("relative_bound", "bound", "solution_norm");

    divide("relative_peak_bound", "peak_bound", "peak_norm");
    if (level > 0) {
      const Json &coarser = table[table.size() - summary.results.size()];
      const auto decrease = [&](const char *key) {
        return std::log(coarser.value(key, 0.) / row.value(key, 0.));
      };
      const double refinement =
          scale == Scale::mesh_size ? decrease("mesh_size") : -decrease("dofs") / summary.dimension;
      for (const char *key :
           {"error", "R", "M", "eta_f", "estimate", "bound", "peak_error", "peak_bound"})
        if (const double order = decrease(key) / refinement;
            std::isfinite(order) && refinement > 0.05)
          row[std::string("order_") + key] = order;
    }
    table.push_back(row);
  }
}

std::string ConvergenceTable::to_csv() const {
  std::vector<std::string> columns;
  for (const Json &row : table)
    for (const auto &item : row.items())
      if (std::count(columns.begin(), columns.end(), item.key()) == 0)
        columns.push_back(item.key());

  std::string text = words::join(columns, ",") + '\n';
  for (const Json &row : table) {
    std::vector<std::string> fields;
    fields.reserve(columns.size());
    for (const std::string &column : columns)
      fields.push_back(row.contains(column) ? to_text(row[column].get<double>()) : "");
    text += words::join(fields, ",") + '\n';
  }
  return text;
}

std::vector<const Json *> ConvergenceTable::last_series(const double damping) const {
  std::vector<const Json *> series;
  for (const Json &row : table)
    if (row["damping"] == damping) {
      if (row["level"] == 0)
        series.clear();
      series.push_back(&row);
    }
  return series;
}

void ConvergenceTable::print_series(Log &log, const double damping) const {
  const auto series = last_series(damping);
  log.line(format_row(*series.front(), peaks, true));
  for (const Json *row : series)
    log.line(format_row(*row, peaks, false));
}

void ConvergenceTable::print_last(Log &log, const double damping) const {
  const Json &row = *last_series(damping).back();
  if (row["level"] == 0)
    log.line(format_row(row, peaks, true));
  log.line(format_row(row, peaks, false));
}

} // namespace wavebound
