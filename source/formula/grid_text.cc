#include <wavebound/base/columns.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <optional>

namespace wavebound::grid_formats {
namespace {

using Cells = columns::Row;

/// Where a row has what.
struct GridColumns {
  std::size_t count = 0;
  std::array<std::size_t, 3> coordinate{0, 1, 2};
  std::size_t value = 0;
  bool last_axis_is_depth = false;
};

/// The names of a quantity's column, the most telling first.
Cells names_of_quantity(const GridQuantity quantity) {
  if (quantity == GridQuantity::density)
    return {"rho", "density", "dens", "ρ", "value"};
  if (quantity == GridQuantity::attenuation)
    return {"attenuation", "gamma", "γ", "value"};
  if (quantity == GridQuantity::shear_speed)
    return {"vs", "cs", "shear", "speed", "velocity", "vel", "c", "v", "value"};
  return {"vp", "cp", "sound", "speed", "velocity", "vel", "c", "v", "value"};
}

/// A line that may name the columns. It may be a comment.
class GridHeader {
public:
  explicit GridHeader(const std::string &line) {
    const std::string text = line.substr(std::min(line.find_first_not_of("#%!/ "), line.size()));
    cells = columns::attach_units(columns::split_numbers(text));
    // Data frames leave their index without a name.
    if (const char first = text.empty() ? ' ' : text[0];
        first == ',' || first == ';' || text.rfind("\"\"", 0) == 0)
      unnamed_first = true;
  }

  /// The columns of the coordinates, if the line names them all in a table of this width.
  std::optional<GridColumns> coordinates(const std::size_t width, const int dim) {
    if (unnamed_first && cells.size() + 1 == width)
      cells.insert(cells.begin(), "index");
    if (std::any_of(cells.begin(), cells.end(), columns::is_number))
      return std::nullopt;
    // Blanks may have parted the words of the last heading.
    const bool fits = cells.size() == width;
    if (!fits && width != dim + 1U)
      return std::nullopt;
    GridColumns result;
    for (int d = 0; d < dim; ++d) {
      Cells names{std::string(1, "xyz"[d])};
      if (d == dim - 1)
        names.insert(names.end(), {"z", "y", "depth"});
      const std::optional<std::size_t> column = take(names);
      if (!column || (!fits && *column >= static_cast<std::size_t>(dim)))
        return std::nullopt;
      result.coordinate[d] = *column;
      result.last_axis_is_depth = columns::Heading(cells[*column]).name == "depth";
    }
    cells.resize(width);
    return result;
  }

  /// The column named after the quantity, or else the only one that is left.
  std::optional<std::size_t> value(const GridQuantity quantity) {
    if (const std::optional<std::size_t> column = take(names_of_quantity(quantity)))
      return column;
    if (cells.size() > taken.size() + 1)
      take({"index", "id", "n", "i", "no"});
    if (cells.size() != taken.size() + 1)
      return std::nullopt;
    std::size_t column = 0;
    while (is_taken(column))
      ++column;
    return column;
  }

private:
  bool is_taken(const std::size_t column) const {
    return std::find(taken.begin(), taken.end(), column) != taken.end();
  }

  std::optional<std::size_t> take(const Cells &names) {
    for (const std::string &name : names)
      for (std::size_t column = 0; column < cells.size(); ++column)
        if (!is_taken(column) && columns::Heading(cells[column]).name == name)
          return taken.emplace_back(column);
    return std::nullopt;
  }

  Cells cells;
  bool unnamed_first = false;
  std::vector<std::size_t> taken;
};

class TextGridReader {
public:
  TextGridReader(const std::vector<std::string> &all_lines, const std::string &grid_name,
                 const int dimension, const GridQuantity grid_quantity)
      : lines(all_lines), name(grid_name), dim(dimension), quantity(grid_quantity),
        numbers(grid_name) {}

  GridSamples read() {
    skip_titles();
    const std::optional<double> n_announced = read_specfem_header();
    const std::vector<Row> rows = read_rows(n_announced ? specfem_columns() : table_columns());
    if (n_announced && *n_announced != static_cast<double>(rows.size()))
      throw InputError(concat(name, " has ", rows.size(), " rows, but its SPECFEM header ",
                              "announces ", *n_announced, ". Check that it was copied whole."));
    return arrange_rows(rows, name, dim);
  }

private:
  /// The cells of the first line from `line` on that has any. `line` moves there.
  Cells cells_from(std::size_t &line) const {
    for (; line < lines.size(); ++line)
      if (Cells cells = columns::split_numbers(columns::without_comment(lines[line]));
          !cells.empty())
        return cells;
    return {};
  }

  /// The data start with a line of numbers, or with one that has enough of them and is as wide as
  /// the next. So a mistyped first row is not taken for a title.
  void skip_titles() {
    for (Cells cells; !(cells = cells_from(current)).empty(); ++current) {
      const std::size_t n_numbers = std::count_if(cells.begin(), cells.end(), columns::is_number);
      std::size_t next = current + 1;
      if (n_numbers > 1 && (n_numbers == cells.size() || (n_numbers + 1 == cells.size() &&
                                                          cells_from(next).size() == cells.size())))
        return;
    }
    throw InputError(concat(name, " has no rows of ", dim + 1, " numbers: coordinates and a ",
                            "value. Save a plain list or matrix of values as .npy."));
  }

  /// Four lines with the corners, the spacing, the size and the extremes. Returns the row count.
  std::optional<double> read_specfem_header() {
    std::array<Cells, 4> header;
    std::size_t line = current;
    for (Cells &cells : header) {
      cells = cells_from(line);
      ++line;
    }
    const std::size_t n_axes = header[1].size();
    if (n_axes < 2 || n_axes > 3 || header[0].size() != 2 * n_axes || header[2].size() != n_axes ||
        header[3].size() < 6)
      return std::nullopt;
    if (n_axes != static_cast<std::size_t>(dim))
      throw InputError(concat(name, " is a SPECFEM tomography file in ", n_axes,
                              "D, but the mesh is in ", dim, "D."));
    double n_rows = 1;
    for (const std::string &count : header[2])
      n_rows *= columns::number_in(count).value_or(0);
    current = line;
    return n_rows;
  }

  /// The coordinates, vp, vs, the density, and perhaps quality factors.
  GridColumns specfem_columns() {
    if (quantity == GridQuantity::attenuation)
      throw InputError(name + " is a SPECFEM tomography file, which holds no attenuation rate. "
                              "Give Problem/Attenuation a grid of its own, or a formula.");
    GridColumns result;
    result.count = std::max<std::size_t>(cells_from(current).size(), dim + 3);
    result.value = dim + (quantity == GridQuantity::sound_speed   ? 0
                          : quantity == GridQuantity::shear_speed ? 1
                                                                  : 2);
    return result;
  }

  GridColumns table_columns() {
    const std::size_t width = cells_from(current).size();
    for (std::size_t line = current; line-- > 0;) {
      GridHeader header(lines[line]);
      if (std::optional<GridColumns> result = header.coordinates(width, dim)) {
        const std::optional<std::size_t> value = header.value(quantity);
        if (!value)
          numbers.fail(line + 1, concat("no column is clearly that of the values. Head one with \"",
                                        names_of_quantity(quantity).front(), "\"."));
        result->count = width;
        result->value = *value;
        return *result;
      }
    }
    if (width != dim + 1U)
      numbers.fail(current + 1,
                   concat("the row has ", width, " columns, but a grid in ", dim, "D has ", dim + 1,
                          ": the coordinates and a value. Name the columns in a line above, such "
                          "as \"",
                          std::string("x, y, z, ").substr(0, 3 * dim),
                          names_of_quantity(quantity).front(),
                          "\". Save a matrix of values as .npy."));
    GridColumns result;
    result.count = width;
    result.value = dim;
    return result;
  }

  std::vector<Row> read_rows(const GridColumns &where) {
    std::vector<Row> rows;
    for (Cells cells; !(cells = cells_from(current)).empty(); ++current) {
      const std::size_t line = current + 1;
      if (cells.size() != where.count)
        numbers.fail(line, concat(words::cite(lines[current]), " has ", cells.size(),
                                  " columns instead of ", where.count, ". Complete it, or start ",
                                  "the line with \"# \" if it holds no data."));
      Row row{{}, numbers.read(cells[where.value], line), line};
      for (int d = 0; d < dim; ++d)
        row.position[d] = numbers.read(cells[where.coordinate[d]], line);
      if (where.last_axis_is_depth)
        row.position[dim - 1] = 0 - row.position[dim - 1];
      rows.push_back(row);
    }
    numbers.finish();
    if (rows.empty())
      throw InputError(name + " has no rows after its header. Check that it was copied whole.");
    return rows;
  }

  const std::vector<std::string> &lines;
  const std::string &name;
  const int dim;
  const GridQuantity quantity;
  columns::NumberReader numbers;
  std::size_t current = 0;
};

} // namespace

GridSamples read_text(const std::vector<std::string> &lines, const std::string &name, const int dim,
                      const GridQuantity quantity) {
  return TextGridReader(lines, name, dim, quantity).read();
}

} // namespace wavebound::grid_formats
