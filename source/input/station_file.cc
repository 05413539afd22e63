#include <wavebound/base/columns.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/input/station_file.h>

#include <algorithm>
#include <map>

namespace wavebound {
namespace {

using columns::Row;

constexpr std::size_t max_station_bytes = 16'000'000;
/// Blanks come before commas, which between them may be decimal marks.
constexpr std::array<char, 4> station_separators{';', '|', ' ', ','};

/// One letter for each column: a coordinate x, y or z, the name n, the network w, the elevation e,
/// the burial b, or - for one that is of no use.
struct StationLayout {
  char separator = ',';
  std::string roles;
  /// The index of the first line below the header.
  std::size_t first_row = 0;
  bool has_header = false;
};

char role_of(const std::string &cell) {
  static const std::map<std::string, char> roles{
      {"x", 'x'},     {"y", 'y'},       {"z", 'z'},   {"easting", 'x'},  {"northing", 'y'},
      {"name", 'n'},  {"station", 'n'}, {"sta", 'n'}, {"receiver", 'n'}, {"sensor", 'n'},
      {"label", 'n'}, {"code", 'n'},    {"id", 'i'},  {"network", 'w'},  {"net", 'w'}};
  const auto found = roles.find(columns::Heading(cell).name);
  return found == roles.end() ? '-' : found->second;
}

std::optional<StationLayout> layout_of_header(const std::string &line, const std::string &axes) {
  const std::string text = line.substr(std::min(line.find_first_not_of(" #%!"), line.size()));
  for (const char separator : {';', '|', ',', ' '}) {
    const Row row = columns::attach_units(columns::split(text, separator));
    std::string roles;
    std::transform(row.begin(), row.end(), std::back_inserter(roles), role_of);
    std::replace(roles.begin(), roles.end(), 'i', roles.find('n') == roles.npos ? 'n' : '-');
    const auto count = [&](const char role) {
      return std::count(roles.begin(), roles.end(), role);
    };
    // A sentence may mention x too, but is mostly other words.
    const bool is_sentence = (separator == ' ' || text != words::trim(line)) && count('-') > 1;
    if (count('x') + count('y') + count('z') > (axes.size() > 1 ? 1 : 0) && !is_sentence &&
        (row.size() > 1 || text.find_first_of(" ,;|") == text.npos) &&
        std::none_of(row.begin(), row.end(), columns::is_number))
      return StationLayout{separator, roles, 0, true};
  }
  return std::nullopt;
}

/// Without a header: coordinates, a name and coordinates, or the six columns of SPECFEM.
std::optional<StationLayout> layout_of_row(const std::string &text, const std::string &axes) {
  const std::string specfem = axes.size() == 3 ? "nwyxeb" : "nw" + (axes + "-").substr(0, 2) + "-b";
  for (const char separator : station_separators) {
    Row row = columns::split(text, separator);
    while (!row.empty() && row.back().empty())
      row.pop_back();
    for (const std::string &roles : {axes, 'n' + axes, specfem}) {
      bool fits = row.size() == roles.size() && (row.size() > 1 || separator == ' ');
      for (std::size_t c = 0; fits && c < row.size(); ++c)
        fits = roles[c] == 'n' || roles[c] == 'w' ? row[c].empty() || row[c].back() != ','
                                                  : columns::is_number(row[c]);
      // A number before the coordinates might be a name, or the first of too many coordinates.
      if (fits && !(roles == 'n' + axes && columns::is_number(row[0])))
        return StationLayout{separator, roles};
    }
  }
  return std::nullopt;
}

class StationReader {
public:
  StationReader(const std::string &file_name, const std::string &mesh_axes)
      : name(file_name), axes(mesh_axes), numbers(file_name) {}

  StationFile read(const std::vector<std::string> &lines) && {
    find_layout(lines);
    for (std::size_t i = layout.first_row; i < lines.size(); ++i)
      if (const std::string text = columns::without_comment(lines[i]);
          text.find_first_not_of(" ,;|\"") != text.npos)
        add(columns::split(text, layout.separator), i + 1);
    if (result.stations.empty())
      throw InputError(name + " has a header but no station. Add a line for each.");
    numbers.finish();
    tell_names_apart();
    result.has_burials = has('e');
    return std::move(result);
  }

private:
  [[nodiscard]] bool has(const char role) const { return layout.roles.find(role) != axes.npos; }

  void find_layout(const std::vector<std::string> &lines) {
    constexpr std::size_t longest_title = 1000;
    const std::size_t n = std::min(lines.size(), longest_title);
    std::optional<StationLayout> found;
    int n_rows = 0;
    // One line above a header may look like a station, as the title "Survey 12 2024" does.
    for (std::size_t i = 0; i < n && n_rows < 2; ++i) {
      const std::string text = columns::without_comment(lines[i]);
      if (auto by_row = layout_of_row(text, axes)) {
        by_row->first_row = i;
        found = found ? found : by_row;
        ++n_rows;
      } else if (auto by_header = layout_of_header(text.empty() ? lines[i] : text, axes)) {
        by_header->first_row = i + 1;
        found = by_header;
        n_rows = 0;
        if (!text.empty())
          break;
      }
    }
    if (!found)
      throw InputError(concat(name, " has no row of a name and ", axes.size(),
                              " coordinates, as the ", axes.size(),
                              "D mesh needs. Give a header like \"", header(),
                              "\", or the six columns of SPECFEM's STATIONS."));
    layout = *found;
    if (layout.has_header)
      match_axes(lines);
    else
      check_titles(lines);
  }

  [[nodiscard]] std::string header() const {
    std::string text = "name";
    for (const char axis : axes)
      text += {',', axis};
    return text;
  }

  void match_axes(const std::vector<std::string> &lines) {
    // A header in a comment may have other separators than the rows, or describe SPECFEM's columns.
    if (columns::without_comment(lines[layout.first_row - 1]).empty())
      for (std::size_t i = layout.first_row; i < lines.size(); ++i)
        if (const std::string text = columns::without_comment(lines[i]); !text.empty()) {
          if (const auto by_row = layout_of_row(text, axes)) {
            layout.separator = by_row->separator;
            layout.roles =
                by_row->roles.size() == layout.roles.size() ? layout.roles : by_row->roles;
          }
          break;
        }
    // The second coordinate of a section is called y or z.
    if (axes.size() == 2 && axes[0] == 'x' && !has(axes[1]))
      std::replace(layout.roles.begin(), layout.roles.end(), axes[1] == 'y' ? 'z' : 'y', axes[1]);
    for (const char axis : axes)
      if (std::count(layout.roles.begin(), layout.roles.end(), axis) != 1 && !has('e'))
        numbers.fail(layout.first_row,
                     concat("the header needs one column ", axis, ", as the mesh is ", axes.size(),
                            "D. Write it like \"", header(), "\"."));
  }

  /// A line above the first station that holds numbers like one is rather a faulty station.
  void check_titles(const std::vector<std::string> &lines) {
    for (std::size_t i = 0; i < layout.first_row; ++i) {
      const Row row = columns::split(columns::without_comment(lines[i]), layout.separator);
      const auto n_numbers = std::count_if(row.begin(), row.end(), columns::is_number);
      if (n_numbers > 1 || (n_numbers == 1 && layout.separator != ' ' && row.size() > 1))
        numbers.fail(i + 1, concat("this is neither a title nor a station like that in line ",
                                   layout.first_row + 1, ". Correct it, or start it with \"# \"."));
    }
  }

  void add(Row row, const std::size_t line) {
    const std::size_t width = layout.roles.size();
    while (row.size() > width && row.back().empty())
      row.pop_back();
    // Tabs and blanks are alike here, so the words of a name arrive as cells.
    if (const std::size_t c = layout.roles.find('n'); layout.separator == ' ' && layout.has_header)
      while (c != axes.npos && row.size() > width && !columns::is_number(row[c + 1])) {
        row[c] += ' ' + row[c + 1];
        row.erase(row.begin() + static_cast<std::ptrdiff_t>(c) + 1);
      }
    if (row.size() > width || row.size() <= layout.roles.find_last_not_of('-'))
      numbers.fail(line, concat("found ", row.size(), " columns instead of ", width,
                                ". Complete the row, quote a name that holds the separator, and ",
                                "separate columns by semicolons if they have decimal commas."));
    if (result.stations.size() == max_receivers)
      numbers.fail(line,
                   concat("this is beyond the limit of ", max_receivers, " receivers. Use fewer."));

    Station &station = result.stations.emplace_back();
    origins.push_back({"", line});
    for (std::size_t c = 0; c < row.size(); ++c)
      if (const char role = layout.roles[c]; role == 'n')
        station.name = station.name.empty() ? row[c] : station.name;
      else if (role == 'w')
        origins.back().network = row[c];
      else if (role != '-')
        place(station, role, numbers.read(row[c], line), line);
  }

  void place(Station &station, const char role, const double value, const std::size_t line) {
    if (const std::size_t d = axes.find(role); d != axes.npos)
      station.position[d] = value;
    else if (has('e'))
      station.position[2] += role == 'e' ? value : -value;
    else if (role == 'b' && value != 0)
      numbers.fail(line, "the burial is not 0, which SPECFEM2D does not allow either. Put the "
                         "station's depth into its coordinates.");
    else if (role != 'b' && spare_coordinates.emplace(role, value).first->second != value)
      numbers.fail(line, concat("the stations differ in ", role, ", which the ", axes.size(),
                                "D mesh does not have. Give the columns \"", header(), "\" only."));
  }

  /// Stations of one name in several networks become NETWORK.NAME.
  void tell_names_apart() {
    std::map<std::string, int> uses;
    for (const Station &station : result.stations)
      ++uses[station.name];
    std::map<std::string, std::size_t> first_lines;
    for (std::size_t s = 0; s < origins.size(); ++s) {
      std::string &text = result.stations[s].name;
      if (text.empty())
        continue;
      if (uses[text] > 1 && !origins[s].network.empty())
        text.insert(0, origins[s].network + '.');
      if (const auto [first, is_new] = first_lines.emplace(text, origins[s].line); !is_new)
        numbers.fail(origins[s].line,
                     concat("the name ", words::cite(text), " is used twice, first in line ",
                            first->second, ". Rename one of the stations."));
    }
  }

  struct Origin {
    std::string network;
    std::size_t line;
  };

  std::string name;
  std::string axes;
  columns::NumberReader numbers;
  StationLayout layout;
  StationFile result;
  std::vector<Origin> origins;
  std::map<char, double> spare_coordinates;
};

} // namespace

StationFile parse_station_file(const std::vector<std::string> &lines, const std::string &name,
                               const std::string &axes) {
  return StationReader(name, axes).read(lines);
}

StationFile read_station_file(const std::filesystem::path &file, const std::string &axes) {
  return parse_station_file(read_lines(file, "receiver file", max_station_bytes), file.string(),
                            axes);
}

} // namespace wavebound
